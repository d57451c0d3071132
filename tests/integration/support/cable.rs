//! A relay that can be cut as a network can: nothing is refused or closed, and nothing arrives.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

pub struct Cable {
    pub address: SocketAddr,
    /// Odd while it is cut. A connection works only in the era in which it began.
    era: Arc<AtomicUsize>,
}

impl Cable {
    pub fn to(target: SocketAddr) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let cable = Self { address: listener.local_addr().unwrap(), era: Arc::default() };
        let era = cable.era.clone();
        std::thread::spawn(move || {
            for near in listener.incoming().flatten() {
                let (far, born) = (TcpStream::connect(target), era.load(SeqCst) & !1);
                let Ok(far) = far else { continue };
                for (from, to) in [(&near, &far), (&far, &near)] {
                    let (from, to, era) =
                        (from.try_clone().unwrap(), to.try_clone().unwrap(), era.clone());
                    std::thread::spawn(move || relay(from, to, || era.load(SeqCst) == born));
                }
            }
        });
        cable
    }

    pub fn cut(&self) {
        assert_eq!(self.era.fetch_add(1, SeqCst) % 2, 0);
    }

    pub fn mend(&self) {
        assert_eq!(self.era.fetch_add(1, SeqCst) % 2, 1);
    }
}

fn relay(mut from: TcpStream, mut to: TcpStream, is_whole: impl Fn() -> bool) {
    let mut buffer = [0; 16 << 10];
    _ = to.set_nodelay(true);
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        if is_whole() && to.write_all(&buffer[..count]).is_err() {
            break;
        }
    }
    if is_whole() {
        _ = to.shutdown(Shutdown::Both);
    }
}

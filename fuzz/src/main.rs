//! Fuzzes the reader that `READER` names, after writing its seeds to the folder `CORPUS`, if that is
//! set. With no `READER`, it lists them.
#![no_main]

mod mutation;

use std::path::Path;
use std::sync::LazyLock;
use std::{env, fs, panic, process};

use simeval::fuzzing::{READERS, Reader};

static READER: LazyLock<&Reader> = LazyLock::new(|| {
    let Ok(name) = env::var("READER") else {
        READERS.iter().for_each(|reader| println!("{}", reader.name));
        process::exit(0);
    };
    READERS.iter().find(|reader| reader.name == name).expect("READER names a reader")
});

fn prepare() {
    let seeds = (READER.seeds)();
    if let Some(corpus) = env::var_os("CORPUS") {
        for (index, seed) in seeds.iter().enumerate() {
            fs::write(Path::new(&corpus).join(format!("seed-{index}")), seed).unwrap();
        }
    }
    // libfuzzer-sys aborts at every panic. simeval turns calamine's into refusals, so those may unwind.
    let abort = panic::take_hook();
    panic::set_hook(Box::new(move |panic| match panic.location() {
        Some(place) if place.file().contains("calamine") => eprintln!("{panic}"),
        _ => abort(panic),
    }));
}

libfuzzer_sys::fuzz_target!(init: prepare(), |bytes: &[u8]| {
    // Writing the message is part of refusing.
    _ = (READER.read)(bytes).map_err(|refusal| refusal.to_string());
});

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    match mutation::of_text(&data[..size], seed).filter(|text| text.len() <= max_size) {
        Some(text) => {
            data[..text.len()].copy_from_slice(&text);
            text.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
});

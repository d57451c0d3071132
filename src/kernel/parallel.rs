use parking_lot::Mutex;

/// Does the work for each item on up to `workers` threads, and keeps the items' order.
pub(crate) fn in_parallel<T: Send, R: Send>(
    items: Vec<T>,
    workers: usize,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
    let threads = workers.min(items.len());
    let waiting = Mutex::new(items.into_iter().zip(&mut results));
    let work_until_done = || {
        while let Some((item, result)) = { waiting.lock().next() } {
            *result = Some(work(item));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If the machine refuses a thread, the others do its share.
            drop(std::thread::Builder::new().spawn_scoped(scope, work_until_done));
        }
        work_until_done();
    });
    drop(waiting);
    results.into_iter().flatten().collect()
}

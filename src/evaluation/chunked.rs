use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;

use super::{BatchHint, BatchResults, Caller, Evaluations, Evaluator, Request};
use crate::model::Description;

/// The task yields to the runtime after this many results.
const YIELD_INTERVAL: usize = 1024;

/// Passes a batch to the inner evaluator in chunks of the size that it asks for.
///
/// This is the back-pressure: however large a batch is, only a window of it is queued at a time.
pub(crate) struct Chunked<E>(pub E);

impl<E: Evaluator> Chunked<E> {
    async fn evaluate_in_chunks(&self, caller: &Caller, batch: &[Request]) -> BatchResults {
        let mut running = FuturesUnordered::new();
        let mut finished = Vec::new();
        let (mut next, mut since_yield) = (0, 0);
        loop {
            // The hint is read each time, because the first results change the cost estimate.
            let BatchHint { chunk, window } = self.0.batch_hint(batch.len());
            while next < batch.len() && running.len() < window {
                let (start, chunk) = (next, &batch[next..batch.len().min(next + chunk)]);
                next += chunk.len();
                running.push(async move { (start, self.0.evaluate(caller, chunk).await) });
            }
            let Some(results) = running.next().await else { break };
            since_yield += results.1.len();
            finished.push(results);
            // Cached and cheap results never wait, and must not keep other tasks off this thread.
            if since_yield >= YIELD_INTERVAL {
                since_yield = 0;
                tokio::task::yield_now().await;
            }
        }
        finished.sort_unstable_by_key(|&(start, _)| start);
        let mut results = Vec::with_capacity(batch.len());
        finished.into_iter().for_each(|(_, chunk)| results.extend(chunk));
        results
    }
}

impl<E: Evaluator> Evaluator for Chunked<E> {
    fn description(&self) -> &Description {
        self.0.description()
    }

    fn evaluate<'a>(&'a self, caller: &'a Caller, batch: &'a [Request]) -> Evaluations<'a> {
        if batch.len() <= 1 || batch.len() <= self.0.batch_hint(batch.len()).chunk {
            self.0.evaluate(caller, batch)
        } else {
            Box::pin(self.evaluate_in_chunks(caller, batch))
        }
    }

    fn batch_hint(&self, batch_size: usize) -> BatchHint {
        self.0.batch_hint(batch_size)
    }
}

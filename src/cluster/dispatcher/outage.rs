use std::time::Duration;

use parking_lot::Mutex;
use tokio::time::Instant;

use crate::cluster::settings::after;
use crate::evaluation::Caller;
use crate::model::Failure;

/// Limits how long requests wait while no broker or worker is available.
pub(super) struct OutageTimer {
    model: String,
    wait: Duration,
    outage: Mutex<Option<Outage>>,
}

struct Outage {
    noticed: Instant,
    logged: Option<Instant>,
}

impl OutageTimer {
    pub fn new(model: &str, wait: Duration) -> Self {
        Self { model: model.into(), wait, outage: Mutex::default() }
    }

    pub fn reset(&self) {
        self.outage.lock().take();
    }

    /// Fails once the wait is over. It counts per batch, or each chunk would wait the full time.
    pub fn check(&self, caller: &Caller, cause: &str) -> Result<(), Failure> {
        let (Self { model, wait, .. }, now) = (self, Instant::now());
        let mut outage = self.outage.lock();
        let outage = outage.get_or_insert(Outage { noticed: now, logged: None });
        let start = caller.asked.map_or(outage.noticed, |asked| asked.max(outage.noticed));
        if now >= after(start, *wait) {
            return Err(Failure::unavailable(format!(
                "{cause}; waited {wait:?}, which --cluster-wait sets"
            )));
        } else if outage.logged.is_none_or(|logged| now - logged >= *wait) {
            outage.logged = Some(now);
            tracing::warn!("{model}: waiting up to {wait:?}, since {cause}");
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use tokio::time::sleep;

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn each_batch_waits_its_own_time_from_the_start_of_an_outage() {
        let (timer, second) =
            (OutageTimer::new("test", Duration::from_secs(30)), Duration::from_secs(1));
        let asking = || {
            let mut caller = Caller::new();
            caller.asked = Some(Instant::now());
            caller
        };
        let early = asking();
        sleep(3600 * second).await;
        assert!(timer.check(&early, "no worker").is_ok());
        sleep(29 * second).await;
        let late = asking();
        assert!(timer.check(&early, "no worker").is_ok());
        sleep(second).await;
        assert!(timer.check(&early, "no worker").is_err());
        assert!(timer.check(&late, "no worker").is_ok());
        timer.reset();
        assert!(timer.check(&early, "no worker").is_ok());
    }
}

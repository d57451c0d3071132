//! Matches replies to requests by `solutionId`, so that a repeated reply is not misattributed.

/// Ids start above 0 and 1, which a simulator that does not echo the id is likely to send first.
const FIRST_ID: i32 = 2;

/// The ids of one connection's requests.
#[derive(Clone, Copy, Default)]
pub(crate) struct SolutionIds {
    count: i32,
    /// Whether the simulator echoes ids, as its first reply shows.
    echoes: Option<bool>,
}

impl SolutionIds {
    /// The id of the next request to be answered.
    pub fn current(self) -> i32 {
        FIRST_ID + self.count
    }

    /// Returns the current id, and moves on.
    pub fn take(&mut self) -> i32 {
        let id = self.current();
        self.count = (self.count + 1) % (i32::MAX - FIRST_ID);
        id
    }

    /// Whether the simulator echoes no ids, so that replies are matched only by their order.
    pub fn lacks_ids(self) -> bool {
        self.echoes == Some(false)
    }

    /// Moves on if the reply answers the current request. `false` if it repeats an earlier answer.
    pub fn accept(&mut self, id: i32) -> Result<bool, String> {
        let echoes = *self.echoes.get_or_insert(id == FIRST_ID);
        if !echoes || id == self.current() {
            self.take();
            Ok(true)
        } else if (FIRST_ID..self.current()).contains(&id) {
            Ok(false)
        } else {
            Err(format!("it answered for solutionId {id}, but was asked for {}", self.current()))
        }
    }
}

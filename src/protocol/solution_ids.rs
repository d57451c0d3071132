//! Matches replies to requests by `solutionId`, so that a second answer reaches no other solution.

/// Above the constants and counters that a simulator sends if it does not echo the id.
const FIRST_ID: i32 = 2;

/// The ids of one connection's requests.
#[derive(Clone, Copy, Default)]
pub(crate) struct SolutionIds {
    count: i32,
    /// Known from the first reply.
    echoes: Option<bool>,
}

impl SolutionIds {
    /// The id of the request whose turn it is.
    pub fn current(self) -> i32 {
        FIRST_ID + self.count
    }

    /// Returns the current id, and moves on.
    pub fn take(&mut self) -> i32 {
        let id = self.current();
        self.count = (self.count + 1) % (i32::MAX - FIRST_ID);
        id
    }

    /// Whether only their order tells what the replies belong to.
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

//! Which lines a team's people work on.

use crate::kernel::Ticks;
use crate::model::shop::Roster;

#[derive(Clone, Copy)]
struct Request {
    line: u32,
    crew: u32,
}

/// A team's state during a simulation. Sets of lines are bit sets.
#[derive(Default)]
pub(super) struct Team {
    people: u32,
    /// The index of the roster's current span, which ends at `until`.
    span: usize,
    pub until: Ticks,
    /// The lines' requests for a crew, oldest first.
    requests: Vec<Request>,
    requesting: u64,
    needed: u32,
    staffed: u64,
}

impl Team {
    pub fn reset(&mut self, roster: &Roster) {
        let ((people, until), mut requests) = (roster.span(0), std::mem::take(&mut self.requests));
        requests.clear();
        *self = Self { people, until, requests, ..Self::default() };
    }

    pub fn change_shift(&mut self, roster: &Roster) {
        self.span += 1;
        let (people, length) = roster.span(self.span);
        (self.people, self.until) = (people, self.until + length);
    }

    pub fn has_work(&self) -> bool {
        self.requesting != 0
    }

    pub fn request_crew(&mut self, line: usize, crew: u32) {
        self.requests.push(Request { line: line as u32, crew });
        self.requesting |= 1 << line;
        self.needed += crew;
    }

    /// Removes a line's request. The loop has no branch, since the CPU could not predict one.
    pub fn release_crew(&mut self, line: usize, crew: u32) {
        let (requests, mut kept) = (&mut self.requests[..], 0);
        for position in 0..requests.len() {
            let request = requests[position];
            requests[kept] = request;
            kept += usize::from(request.line as usize != line);
        }
        self.requests.truncate(kept);
        self.requesting &= !(1 << line);
        self.staffed &= !(1 << line);
        self.needed -= crew;
    }

    /// Assigns crews to the oldest requests that the free people can fill. Returns the lines that
    /// lose their crew, and those that gain one.
    pub fn assign(&mut self) -> (u64, u64) {
        let (mut free, mut staffed) = (self.people, self.requesting);
        if self.needed > free {
            for &Request { line, crew } in &self.requests {
                let gets_crew = crew <= free;
                free -= crew * u32::from(gets_crew);
                staffed ^= u64::from(!gets_crew) << line;
            }
        }
        let before = std::mem::replace(&mut self.staffed, staffed);
        (before & !staffed, staffed & !before)
    }
}

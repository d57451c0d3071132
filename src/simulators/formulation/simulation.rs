//! The discrete-event simulation of the plant.

use std::cell::RefCell;
use std::mem::take;

use super::instance::{FILLING, FORMULATION, Plant, covers};
use super::next_events::NextEvents;
use super::team::Team;
use crate::kernel::Ticks;
use crate::model::shop::{self, Decisions, Parts, Shop, share};
use crate::simulators::bits::ones;

/// An event on a line, as it is reported for the trace.
#[derive(Clone, Copy)]
pub(super) enum LineEvent {
    /// The line selects the lot, whose material is available from `supplied` on.
    NextLot { supplied: Ticks },
    /// The line selects the lot out of order, to end a deadlock.
    DeadlockRepair,
    /// The crew has worked on the line since this time, and stops now.
    Worked { since: Ticks, is_changeover: bool },
    /// The lot leaves the line for this tank, or directly for the filling line.
    Release { tank: Option<usize> },
}

#[derive(Default)]
pub(super) struct Totals {
    pub makespan: Ticks,
    /// The integral of t dt over all work and changeovers, which gives the mean time of the work.
    pub moment: f64,
    pub processing: Ticks,
    pub changeovers: Ticks,
    pub blocked: Ticks,
    pub lots: u32,
    pub repairs: u32,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    Free,
    Changeover,
    /// The line waits for material, or for its lot to be formulated.
    Ready,
    Running,
    /// The line's finished lot has neither a tank nor a filling line to go to.
    Blocked,
}

#[derive(Clone, Default)]
struct Line {
    phase: Phase,
    /// The lots to come, the next one last.
    queue: Vec<usize>,
    lot: usize,
    /// The job that the line was last changed over for.
    job: Option<usize>,
    supplied: Ticks,
    /// The remaining work, as of the last time that the crew started or stopped.
    left: Ticks,
    /// When the crew started, or when the line became blocked.
    since: Ticks,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// The lot is not formulated yet, or its filling has started.
    Nowhere,
    OnLine,
    Tank(usize),
}

#[derive(Clone, Copy)]
struct Lot {
    job: usize,
    size: Parts,
    lines: [usize; 2],
    place: Place,
}

/// The buffers that a thread reuses, so that a simulation allocates nothing.
#[derive(Default)]
struct Scratch {
    lines: Vec<Line>,
    next_events: NextEvents,
    lots: Vec<Lot>,
    teams: Vec<Team>,
    /// The blocked lines, in the order in which they became blocked.
    blocked: Vec<usize>,
    /// How much of each material has been claimed.
    claimed: Vec<f64>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// Simulates a solution. `record` gets the time, the line and the lot of each event.
pub(super) fn simulate(
    plant: &Plant,
    decisions: Decisions<'_>,
    record: impl FnMut(Ticks, usize, usize, LineEvent),
) -> Totals {
    SCRATCH.with_borrow_mut(|scratch| {
        let lots = scratch.load(plant, decisions);
        let (shop, tanks) = (&*plant.shop, plant.tanks.as_ref().map_or(0, Vec::len));
        let simulation = Simulation {
            plant,
            shop,
            state: scratch,
            record,
            now: 0,
            pending_lines: first_bits(shop.lines.len()),
            pending_teams: 0,
            free_tanks: first_bits(tanks),
            unfilled: lots,
            totals: Totals { lots, ..Totals::default() },
        };
        simulation.run()
    })
}

fn first_bits(count: usize) -> u64 {
    ((1_u128 << count) - 1) as u64
}

impl Scratch {
    /// Resets the state for a solution, and returns the number of lots that are not empty.
    fn load(&mut self, plant: &Plant, decisions: Decisions<'_>) -> u32 {
        let shop = &plant.shop;
        self.lots.clear();
        for job in 0..shop.jobs.len() {
            for (lot, size) in shop.lots_of(job).zip(decisions.sizes(job)) {
                let line = |stage| if size > 0 { decisions.line(stage, job, lot, size) } else { 0 };
                let lines = [line(FORMULATION), line(FILLING)];
                self.lots.push(Lot { job, size, lines, place: Place::Nowhere });
            }
        }
        self.lines.resize_with(shop.lines.len(), Line::default);
        for line in &mut self.lines {
            line.queue.clear();
            *line = Line { queue: take(&mut line.queue), ..Line::default() };
        }
        for stage in [FORMULATION, FILLING] {
            for &number in decisions.order(stage).iter().rev() {
                let lot = &self.lots[number as usize];
                if lot.size > 0 {
                    self.lines[lot.lines[stage]].queue.push(number as usize);
                }
            }
        }
        self.teams.resize_with(shop.teams.len(), Team::default);
        self.teams.iter_mut().zip(&shop.teams).for_each(|(team, roster)| team.reset(roster));
        self.blocked.clear();
        self.next_events.reset(shop.lines.len());
        self.claimed.clear();
        self.claimed.resize(plant.supplies.len(), 0.0);
        self.lots.iter().filter(|lot| lot.size > 0).count() as u32
    }
}

/// The state of one simulation. `R` records its events.
struct Simulation<'a, R> {
    plant: &'a Plant,
    shop: &'a Shop,
    state: &'a mut Scratch,
    record: R,
    now: Ticks,
    /// The lines and the teams that have to be updated at this instant, as bit sets.
    pending_lines: u64,
    pending_teams: u64,
    free_tanks: u64,
    unfilled: u32,
    totals: Totals,
}

impl<R: FnMut(Ticks, usize, usize, LineEvent)> Simulation<'_, R> {
    fn run(mut self) -> Totals {
        let mut next_shift = 0;
        while self.unfilled > 0 {
            if self.now == next_shift {
                next_shift = self.change_shifts();
            }
            self.process_instant();
            match self.state.next_events.next() {
                Some((time, line)) if time <= next_shift => {
                    self.now = time;
                    self.finish(line);
                    while let Some((_, line)) =
                        self.state.next_events.next().filter(|it| it.0 == time)
                    {
                        self.finish(line);
                    }
                }
                None if !self.state.teams.iter().any(Team::has_work) => self.end_deadlock(),
                _ => self.now = next_shift,
            }
        }
        Totals { makespan: self.now, ..self.totals }
    }

    /// Applies the shift changes that are due now, and returns the time of the next one.
    fn change_shifts(&mut self) -> Ticks {
        for (number, team) in self.state.teams.iter_mut().enumerate() {
            if team.until == self.now {
                team.change_shift(&self.shop.teams[number]);
                self.pending_teams |= 1 << number;
            }
        }
        self.state.teams.iter().map(|team| team.until).fold(Ticks::MAX, Ticks::min)
    }

    /// Makes all changes that take no time. Tanks are assigned last, so that a lot takes no tank if
    /// it can be filled now.
    fn process_instant(&mut self) {
        while self.pending_lines | self.pending_teams != 0 {
            ones(take(&mut self.pending_lines)).for_each(|line| self.advance(line));
            ones(take(&mut self.pending_teams)).for_each(|team| self.assign_crews(team));
            let mut position = 0;
            while let Some(&line) = self.state.blocked.get(position) {
                match self.take_tank(self.state.lines[line].lot) {
                    Some(tank) => self.release(line, Some(tank)),
                    None => position += 1,
                }
            }
        }
    }

    fn emit(&mut self, line: usize, event: LineEvent) {
        (self.record)(self.now, line, self.state.lines[line].lot, event);
    }

    fn advance(&mut self, number: usize) {
        if self.state.lines[number].phase == Phase::Free {
            self.select_next_lot(number);
        }
        let line = &self.state.lines[number];
        if line.phase != Phase::Ready {
            return;
        }
        let lot = self.state.lots[line.lot];
        if line.supplied > self.now {
            self.state.next_events.set(number, line.supplied);
        } else if self.plant.stage_of(number) == FORMULATION || lot.place != Place::Nowhere {
            let time = self.shop.jobs[lot.job].fits[number].time_of(lot.size);
            self.totals.processing += time;
            self.request_crew(number, Phase::Running, time);
        }
    }

    /// Takes the next lot, claims its material, and changes over.
    fn select_next_lot(&mut self, number: usize) {
        let (stage, state) = (self.plant.stage_of(number), &mut *self.state);
        let line = &mut state.lines[number];
        let Some(next) = line.queue.pop() else { return };
        let Lot { job, size, .. } = state.lots[next];
        let mut supplied = 0;
        if stage == FORMULATION {
            for &(material, amount) in &self.plant.demands[job].materials {
                state.claimed[material] += amount * share(size);
                supplied =
                    supplied.max(self.plant.supplies[material].time_of(state.claimed[material]));
            }
        }
        let before = line.job.replace(job);
        (line.lot, line.phase, line.supplied) = (next, Phase::Ready, supplied);
        self.emit(number, LineEvent::NextLot { supplied });
        let time = before.map_or(0, |before| self.shop.changeover(stage, before, job));
        if time > 0 {
            self.totals.changeovers += time;
            self.request_crew(number, Phase::Changeover, time);
        }
    }

    fn request_crew(&mut self, number: usize, phase: Phase, work: Ticks) {
        let (line, shop::Line { team, crew, .. }) =
            (&mut self.state.lines[number], &self.shop.lines[number]);
        (line.phase, line.left) = (phase, work);
        self.state.teams[*team].request_crew(number, *crew);
        self.pending_teams |= 1 << team;
    }

    fn assign_crews(&mut self, team: usize) {
        let (losing, gaining) = self.state.teams[team].assign();
        ones(losing).for_each(|line| self.stop_work(line));
        ones(gaining).for_each(|line| self.begin_work(line));
    }

    /// A lot stays where it is until its filling begins.
    fn begin_work(&mut self, number: usize) {
        let is_filling = self.plant.stage_of(number) == FILLING;
        let line = &mut self.state.lines[number];
        line.since = self.now;
        let Line { left, phase, lot, .. } = *line;
        self.state.next_events.set(number, self.now + left);
        if is_filling && phase == Phase::Running {
            let lot = &mut self.state.lots[lot];
            match (std::mem::replace(&mut lot.place, Place::Nowhere), lot.lines[FORMULATION]) {
                (Place::Tank(tank), _) => self.free_tanks |= 1 << tank,
                (Place::OnLine, source) => self.release(source, None),
                (Place::Nowhere, _) => {}
            }
        }
    }

    fn stop_work(&mut self, number: usize) {
        let line = &mut self.state.lines[number];
        let worked = self.now - line.since;
        line.left -= worked;
        self.totals.moment += worked as f64 * (self.now + line.since) as f64 / 2.0;
        self.state.next_events.cancel(number);
        let (since, is_changeover) = (line.since, line.phase == Phase::Changeover);
        self.emit(number, LineEvent::Worked { since, is_changeover });
    }

    /// Ends a line's work, or its wait for material.
    fn finish(&mut self, number: usize) {
        self.pending_lines |= 1 << number;
        let (phase, team) = (self.state.lines[number].phase, self.shop.lines[number].team);
        if phase == Phase::Ready {
            self.state.next_events.cancel(number);
            return;
        }
        self.stop_work(number);
        self.state.teams[team].release_crew(number, self.shop.lines[number].crew);
        self.pending_teams |= 1 << team;
        let (stage, line) = (self.plant.stage_of(number), &mut self.state.lines[number]);
        if phase == Phase::Changeover {
            line.phase = Phase::Ready;
        } else if stage == FILLING {
            line.phase = Phase::Free;
            self.unfilled -= 1;
        } else {
            (line.phase, line.since) = (Phase::Blocked, self.now);
            let lot = &mut self.state.lots[line.lot];
            lot.place = Place::OnLine;
            self.pending_lines |= 1 << lot.lines[FILLING];
            self.state.blocked.push(number);
        }
    }

    /// Takes the smallest free tank that holds the lot.
    fn take_tank(&mut self, lot: usize) -> Option<usize> {
        let Some(tanks) = &self.plant.tanks else { return Some(0) };
        let Lot { job, size, .. } = self.state.lots[lot];
        let holds = |&tank: &usize| {
            covers(tanks[tank].capacity, self.plant.demands[job].quantity * share(size))
        };
        let tank = ones(self.free_tanks).find(holds)?;
        self.free_tanks &= !(1 << tank);
        Some(tank)
    }

    fn release(&mut self, number: usize, tank: Option<usize>) {
        let line = &mut self.state.lines[number];
        line.phase = Phase::Free;
        self.totals.blocked += self.now - line.since;
        self.state.lots[line.lot].place = tank.map_or(Place::Nowhere, Place::Tank);
        self.state.blocked.retain(|&other| other != number);
        self.pending_lines |= 1 << number;
        self.emit(number, LineEvent::Release { tank });
    }

    /// In a deadlock, each filling line waits for a lot that is queued behind a blocked one. The
    /// lot that has been blocked longest is filled next.
    fn end_deadlock(&mut self) {
        let lot = self.state.lines[self.state.blocked[0]].lot;
        let number = self.state.lots[lot].lines[FILLING];
        let line = &mut self.state.lines[number];
        line.queue.retain(|&other| other != lot);
        line.queue.extend([line.lot, lot]);
        (line.phase, line.lot) = (Phase::Free, lot);
        self.pending_lines |= 1 << number;
        self.totals.repairs += 1;
        self.emit(number, LineEvent::DeadlockRepair);
    }
}

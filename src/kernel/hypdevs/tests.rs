//! Checks the simulator against analytic solutions.

use std::f64::consts::PI;

use super::*;
use crate::kernel::Ticks;

const UNIT: Ticks = 1_000_000_000;

type Function = fn(&[f64], &[f64]) -> Vec<f64>;

/// Equations that send their first state at each state event. Its states are its signals.
struct Equations {
    initial: Vec<f64>,
    rates: Function,
    /// The first state's threshold, and 1 or -1 for the side that it is reached from.
    threshold: (f64, f64),
    /// What a state event does to the states. Without one, the first event is the last.
    jump: Option<fn(&mut State<'_>)>,
    is_nonlinear: bool,
    report: Option<f64>,
    is_armed: bool,
}

fn equations(initial: &[f64], rates: Function, threshold: f64) -> Equations {
    Equations {
        initial: initial.into(),
        rates,
        threshold: (threshold, (threshold - initial[0]).signum()),
        jump: None,
        is_nonlinear: false,
        report: None,
        is_armed: true,
    }
}

impl Atomic<f64> for Equations {
    fn shape(&self) -> Shape {
        let states = self.initial.len();
        Shape { states, inputs: 1, signals: states, conditions: 1, is_nonlinear: self.is_nonlinear }
    }

    fn start(&mut self, state: &mut State<'_>) {
        (self.is_armed, self.report) = (true, None);
        self.initial.iter().enumerate().for_each(|(index, &value)| state.set(index, value));
    }

    fn next_internal(&self) -> Ticks {
        self.report.map_or(NEVER, |_| 0)
    }

    fn output(&self, _: Ticks, outbox: &mut Outbox<'_, f64>) {
        self.report.iter().for_each(|&value| outbox.send(0, value));
    }

    fn internal(&mut self, _: &mut State<'_>) {
        self.report = None;
    }

    fn external(&mut self, state: &mut State<'_>, bag: &Bag<f64>) {
        state.set(0, bag[0].1);
    }

    fn state_event(&mut self, state: &mut State<'_>, _: usize) {
        (self.report, self.is_armed) = (Some(state.get(0)), self.jump.is_some());
        self.jump.iter().for_each(|jump| jump(state));
    }

    fn mode(&self) -> u8 {
        self.is_armed.into()
    }

    fn rates(&self, states: &[f64], inputs: &[f64], rates: &mut [f64]) {
        rates.copy_from_slice(&(self.rates)(states, inputs));
    }

    fn signals(&self, states: &[f64], _: &[f64], signals: &mut [f64]) {
        signals.copy_from_slice(states);
    }

    fn conditions(&self, states: &[f64], _: &[f64], conditions: &mut [f64]) {
        if self.is_armed {
            conditions[0] = self.threshold.1 * (states[0] - self.threshold.0);
        }
    }
}

/// Wraps a component in a coupled one that exposes its port 0.
fn wrapped(atomic: impl Atomic<f64> + 'static) -> Coupled<f64> {
    let (mut model, has_signals) = (Coupled::new(), atomic.shape().signals > 0);
    let part = model.add(atomic);
    model.connect((Part::OWN, 0), (part, 0));
    model.connect((part, 0), (Part::OWN, 0));
    if has_signals {
        model.wire((Part::OWN, 0), (part, 0));
        model.wire((part, 0), (Part::OWN, 0));
    }
    model
}

/// The times and values of the output.
fn run(simulator: &mut Simulator<f64>, until: f64) -> Result<Vec<(f64, f64)>, RunError> {
    let mut output = Vec::new();
    let mut observe = |time: Ticks, _, value| output.push((time as f64 / UNIT as f64, value));
    simulator.advance((until * UNIT as f64) as Ticks, &mut observe)?;
    Ok(output)
}

/// The times of the state events, and the first state at the end.
fn solve(equations: Equations, until: f64) -> (Vec<f64>, f64) {
    let mut simulator = Simulator::new(wrapped(equations), UNIT);
    let events = run(&mut simulator, until).unwrap();
    (events.iter().map(|event| event.0).collect(), simulator.signals().unwrap()[0])
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[test]
fn both_solvers_match_exponential_warming() {
    for is_nonlinear in [false, true] {
        let body = equations(&[20.0], |x, _| vec![(300.0 - x[0]) / 5.0], 220.0);
        let (events, last) = solve(Equations { is_nonlinear, ..body }, 40.0);
        assert_near(&events, &[5.0 * (280.0_f64 / 80.0).ln()], 2e-9);
        let tolerance = if is_nonlinear { 1e-8 } else { 1e-11 };
        assert_near(&[last], &[300.0 - 280.0 * (-8.0_f64).exp()], tolerance);
    }
}

#[test]
fn equations_with_no_closed_form_in_the_kernel_are_integrated() {
    let logistic = equations(&[0.01], |x, _| vec![x[0] * (1.0 - x[0])], 0.5);
    let (events, last) = solve(Equations { is_nonlinear: true, ..logistic }, 10.0);
    assert_near(&events, &[99.0_f64.ln()], 1e-8);
    assert_near(&[last], &[1.0 / (1.0 + 99.0 * (-10.0_f64).exp())], 1e-9);

    let tank = equations(&[4.0], |x, _| vec![-x[0].sqrt()], 1.0);
    let (events, last) = solve(Equations { is_nonlinear: true, ..tank }, 3.0);
    assert_near(&[events[0], last], &[2.0, 0.25], 1e-8);
}

#[test]
fn a_ball_bounces_in_a_geometric_series() {
    let bounce = |state: &mut State<'_>| {
        state.set(0, 1e-12);
        state.set(1, -0.5 * state.get(1));
    };
    let ball = equations(&[1.0, 0.0], |x, _| vec![x[1], -2.0], 0.0);
    let (events, _) = solve(Equations { jump: Some(bounce), ..ball }, 2.9);
    assert_near(&events, &[1.0, 2.0, 2.5, 2.75, 2.875], 2e-8);
}

#[test]
fn a_threshold_that_is_only_grazed_is_found_and_one_just_above_is_not() {
    for is_nonlinear in [false, true] {
        // The sine is above the first threshold for a ten thousandth of its period.
        for (threshold, expected) in
            [(1.0 - 5e-8, &[(1.0 - 5e-8_f64).asin()][..]), (1.0 + 5e-8, &[])]
        {
            let sine = equations(&[0.0, 1.0], |x, _| vec![x[1], -x[0]], threshold);
            assert_near(&solve(Equations { is_nonlinear, ..sine }, 4.0 * PI).0, expected, 1e-7);
        }
    }
    let throw = |height| equations(&[0.0, 1.5], |x, _| vec![x[1], -2.0], height);
    assert_near(&solve(throw(0.5625), 2.0).0, &[0.75], 1e-6);
    assert_near(&solve(throw(0.5625 + 1e-11), 2.0).0, &[], 0.0);
}

#[test]
fn signals_pass_through_nested_components_and_add_up() {
    // Two bodies that exchange heat. The second gets the first one's temperature twice.
    let (mut middle, mut model) = (Coupled::new(), Coupled::new());
    let inner = middle.nest(wrapped(equations(&[0.0], |x, u| vec![u[0] / 2.0 - x[0]], 4.0)));
    middle.wire((Part::OWN, 3), (inner, 0));
    middle.wire((Part::OWN, 4), (inner, 0));
    middle.wire((inner, 0), (Part::OWN, 2));
    middle.connect((inner, 0), (Part::OWN, 1));
    let first = model.add(equations(&[10.0], |x, u| vec![u[0] - x[0]], -1.0));
    let second = model.nest(middle);
    [3, 4].into_iter().for_each(|port| model.wire((first, 0), (second, port)));
    model.wire((second, 2), (first, 0));
    model.connect((second, 1), (Part::OWN, 0));
    model.wire((first, 0), (Part::OWN, 0));
    model.wire((second, 2), (Part::OWN, 1));

    let mut simulator = Simulator::new(model, UNIT);
    let events = run(&mut simulator, 1.0).unwrap();
    assert_near(&[events[0].0, events[0].1], &[5.0_f64.ln() / 2.0, 4.0], 1e-8);
    let apart = 5.0 * (-2.0_f64).exp();
    let signals = simulator.signals().unwrap();
    assert_near(&signals, &[5.0 + apart, 5.0 - apart], 1e-12);

    simulator.restart();
    assert_eq!((run(&mut simulator, 1.0), simulator.signals()), (Ok(events), Ok(signals)));
}

/// Sends its number at each whole time, and writes the transitions that it takes into that number:
/// 1 for an internal one, 2 for an external one, and 3 for a confluent one, then the bag's sum.
struct Clock {
    period: Ticks,
    next: Ticks,
    history: f64,
    sends_history: bool,
}

fn clock(period: Ticks, sends_history: bool) -> Clock {
    Clock { period: period * UNIT, next: 0, history: 0.0, sends_history }
}

impl Atomic<f64> for Clock {
    fn start(&mut self, _: &mut State<'_>) {
        self.next = self.period;
    }

    fn next_internal(&self) -> Ticks {
        self.next
    }

    fn output(&self, _: Ticks, outbox: &mut Outbox<'_, f64>) {
        outbox.send(0, if self.sends_history { self.history } else { 4.0 });
    }

    fn internal(&mut self, state: &mut State<'_>) {
        (self.history, self.next) = (10.0 * self.history + 1.0, state.now + self.period);
    }

    fn external(&mut self, _: &mut State<'_>, bag: &Bag<f64>) {
        self.history = 100.0 * self.history + 20.0 + bag.iter().map(|it| it.1).sum::<f64>();
    }

    fn confluent(&mut self, state: &mut State<'_>, bag: &Bag<f64>) {
        self.history = 100.0 * self.history + 30.0 + bag.iter().map(|it| it.1).sum::<f64>();
        self.next = state.now + self.period;
    }
}

#[test]
fn simultaneous_messages_come_in_one_bag_whatever_the_order_of_the_parts() {
    for position in 0..3 {
        let (mut model, mut clocks) = (Coupled::new(), vec![clock(3, false), clock(6, false)]);
        clocks.insert(position, clock(2, true));
        let mut parts: Vec<_> = clocks.into_iter().map(|it| model.nest(wrapped(it))).collect();
        let receiver = parts.remove(position);
        parts.into_iter().for_each(|sender| model.connect((sender, 0), (receiver, 0)));
        model.connect((receiver, 0), (Part::OWN, 0));
        let output = run(&mut Simulator::new(model, UNIT), 9.0).unwrap();
        assert_eq!(output, [(2.0, 0.0), (4.0, 124.0), (6.0, 1241.0), (8.0, 124_138.0)]);
    }
}

#[test]
fn simultaneous_state_events_all_happen_and_go_before_the_messages_of_their_instant() {
    let mut model = Coupled::new();
    let timer = model.add(clock(2, false));
    for ramp in
        [equations(&[0.0], |_, _| vec![0.5], 1.0), equations(&[9.0], |_, _| vec![-2.0], 5.0)]
    {
        let ramp = model.add(ramp);
        model.connect((timer, 0), (ramp, 0));
        model.connect((ramp, 0), (Part::OWN, 0));
        model.wire((ramp, 0), (Part::OWN, 0));
    }
    let mut simulator = Simulator::new(model, UNIT);
    let output = run(&mut simulator, 3.0).unwrap();
    assert_eq!(output.iter().map(|it| it.0).collect::<Vec<_>>(), [2.0, 2.0]);
    assert_near(&[output[0].1, output[1].1], &[1.0, 5.0], 1e-12);
    assert_near(&simulator.signals().unwrap(), &[4.5 + 2.0], 1e-12);
}

#[test]
fn a_jump_over_the_threshold_is_a_state_event_at_once() {
    let mut simulator = Simulator::new(wrapped(equations(&[0.0], |_, _| vec![0.0], 1.0)), UNIT);
    assert_eq!(run(&mut simulator, 5.0), Ok(vec![]));
    simulator.send(0, 7.0);
    assert_eq!(run(&mut simulator, 6.0), Ok(vec![(5.0, 7.0)]));
}

#[test]
fn a_model_that_cannot_continue_returns_the_reason() {
    let error_of = |model| run(&mut Simulator::new(model, UNIT), 5.0).unwrap_err();
    let ramp = || equations(&[0.0], |_, _| vec![1.0], 1.0);
    let chatter = |state: &mut State<'_>| state.set(0, 1.0 - 1e-9);
    assert_eq!(
        error_of(wrapped(Equations { jump: Some(chatter), ..ramp() })),
        RunError::EndlessEvents
    );
    let blow_up = equations(&[1.0], |x, _| vec![x[0] * x[0]], -1.0);
    assert_eq!(error_of(wrapped(Equations { is_nonlinear: true, ..blow_up })), RunError::Diverged);

    struct Echo;
    impl Atomic<f64> for Echo {
        fn shape(&self) -> Shape {
            Shape { inputs: 1, signals: 1, ..Shape::default() }
        }
        fn start(&mut self, _: &mut State<'_>) {}
        fn signals(&self, _: &[f64], inputs: &[f64], signals: &mut [f64]) {
            signals[0] = inputs[0] + 1.0;
        }
    }
    let mut model = Coupled::new();
    let echo = model.add(Echo);
    model.wire((echo, 0), (echo, 0));
    assert_eq!(error_of(model), RunError::AlgebraicLoop);
}

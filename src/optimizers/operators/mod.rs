//! Sampling, crossover and mutation for every type of variable. Results stay within the domain.

mod crossover;
mod mutation;
mod sampling;
mod scale;
mod transfer;

pub(super) use crossover::Crossover;
pub(super) use mutation::{Jump, Mutation, mutate_entry, pick_entry};
pub(super) use sampling::{normal, sample};
pub(super) use scale::{Scale, numbers};
pub(super) use transfer::carry_over;

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::SeedableRng;

    use super::*;
    use crate::model::{Domain, Random, Value, Variable};

    /// The distinct children of two parents.
    fn children(crossover: Crossover, domain: Domain, parents: [[i64; 4]; 2]) -> Vec<Vec<i64>> {
        let length = if matches!(domain, Domain::Permutation { .. }) { 1 } else { 4 };
        let (variables, random) =
            ([Variable::array("x", domain, length)], &mut Random::seed_from_u64(1));
        let [first, second] = parents.map(|parent| [Value::Integers(parent.into())]);
        let breed = |_| {
            let mut child = first.clone();
            crossover.apply(&variables, &mut child, &second, random);
            child[0].integers().to_vec()
        };
        (0..300).map(breed).collect::<BTreeSet<_>>().into_iter().collect()
    }

    #[test]
    fn each_crossover_gives_the_children_of_its_definition() {
        let digits = || Domain::Integer { min: 0, max: 9, step: 1 };
        let parents = [[0, 0, 0, 0], [2, 4, 8, 7]];
        let one_point = children(Crossover::OnePoint, digits(), parents);
        assert_eq!(one_point, [[0, 0, 0, 7], [0, 0, 8, 7], [0, 4, 8, 7]]);
        assert_eq!(children(Crossover::Average, digits(), parents), [[1, 2, 4, 3], [1, 2, 4, 4]]);
        let discrete = children(Crossover::Discrete, digits(), parents);
        assert_eq!(discrete.len(), 16);
        assert!(discrete.iter().all(|c| (0..4).all(|i| c[i] == 0 || c[i] == parents[1][i])));
        let (order, parents) = (Domain::Permutation { size: 4 }, [[0, 1, 2, 3], [3, 2, 1, 0]]);
        let one_point = children(Crossover::OnePoint, order, parents);
        assert_eq!(one_point, [[0, 1, 2, 3], [0, 1, 3, 2], [0, 3, 2, 1]]);
    }

    #[test]
    fn cycle_crossover_takes_every_second_cycle_from_the_other_parent() {
        let variables = [Variable::new("x", Domain::Permutation { size: 7 })];
        // The cycles are the places {0, 3}, {1}, {2, 4, 6} and {5}, or with the second {0}, {1, 2} and so on.
        for (other, expected) in [
            ([3, 1, 4, 0, 6, 5, 2], [0, 1, 2, 3, 4, 5, 6]),
            ([0, 2, 1, 4, 3, 6, 5], [0, 2, 1, 3, 4, 6, 5]),
        ] {
            let (mut child, other) =
                ([variables[0].default.clone()], [Value::Integers(other.into())]);
            Crossover::Cycle.apply(&variables, &mut child, &other, &mut Random::seed_from_u64(1));
            assert_eq!(child[0].integers(), expected);
        }
    }

    #[test]
    fn a_shuffle_reaches_every_order_of_a_stretch() {
        let variables = [Variable::array("x", Domain::Permutation { size: 4 }, 2)];
        let random = &mut Random::seed_from_u64(1);
        let mutant = |_| {
            let mut values = [variables[0].default.clone()];
            Mutation::Shuffle.apply(&variables, &mut values, random);
            assert_eq!(variables[0].check(&values[0]), Ok(()));
            values[0].integers().to_vec()
        };
        // Either permutation takes any of its 24 orders, and never both.
        assert_eq!((0..5000).map(mutant).collect::<BTreeSet<_>>().len(), 47);
    }

    #[test]
    fn rounded_normal_steps_have_the_deviation_asked_for() {
        let variables =
            [Variable::array("x", Domain::Integer { min: 0, max: 1000, step: 5 }, 20_000)];
        let mut values = [Value::Integers(vec![500; 20_000])];
        let random = &mut Random::seed_from_u64(1);
        Mutation::RoundedNormal { sigma: 0.04 }.apply(&variables, &mut values, random);
        let moment = |power| {
            values[0].integers().iter().map(|x| (x - 500).pow(power) as f64).sum::<f64>() / 20_000.0
        };
        assert!(moment(1).abs() < 1.0 && (moment(2).sqrt() - 40.0).abs() < 1.0);
        assert_eq!(variables[0].check(&values[0]), Ok(()));
    }
}

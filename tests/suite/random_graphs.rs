//! Seeded property tests: on random policy graphs, SDDP meets the extensive form that HiGHS solves.

use std::ops::ControlFlow;

use montante::stochastic::stream;
use montante::*;
use rand::{Rng, RngExt};

/// What a family of random models is meant to stress.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flavour {
    Plain,
    /// Demand must be met from stock, so some states, and some models, are infeasible.
    NoRecourse,
    /// Stock has no limit and can be sold, so no floor can be read off the limits.
    NoFloor,
    /// Every stage opens or closes two stores.
    Binary,
    /// No recourse, and costs in billions.
    HugeCosts,
    /// Most costs are penalties of a billion, which the optimum seldom pays.
    HugePenalties,
}

fn stage(rng: &mut impl Rng, flavour: Flavour, sign: f64) -> Stage {
    let stage = Stage::new();
    let sign = if flavour == Flavour::HugeCosts {
        1e9 * sign
    } else {
        sign
    };
    let (price, demand, kept) = (
        stage.random("price"),
        stage.random("demand"),
        stage.random("kept"),
    );
    let mut draw = |low: f64, high: f64| rng.random_range(low..high);
    if flavour == Flavour::Binary {
        let mut supply = Expr::from(stage.variable("lost", 0.0..).cost(sign * 9.0));
        for store in ["a", "b"] {
            let open = stage.state(store, 0.0..=1.0);
            let opening = stage
                .variable("opening", 0.0..)
                .cost(sign * draw(2.0, 12.0));
            let trucks = stage
                .variable("trucks", 0.0..=3.0)
                .integer()
                .cost(sign * price);
            open.after.integer().cost(sign * draw(1.0, 6.0));
            stage.at_least("opens", opening, open.after - open.before);
            stage.at_most("trucks need a store", trucks, 3.0 * open.before);
            supply += draw(1.0, 3.0) * trucks;
        }
        stage.at_least("demand", supply, demand);
        return stage;
    }

    let trend = stage.known(0.5 * stage.incoming("trend") + demand);
    stage.rule("trend", trend);
    stage.cost(sign * 0.1 * price * stage.incoming("trend"));
    let mut bought = Expr::default();
    for item in ["a", "b"] {
        let limit = if flavour == Flavour::NoFloor {
            f64::INFINITY
        } else {
            draw(8.0, 20.0)
        };
        let stock = stage.state(item, 0.0..=limit);
        let buy = stage
            .variable("buy", 0.0..)
            .cost(sign * draw(0.8, 1.5) * price);
        let sell = stage.variable("sell", 0.0..).cost(sign * draw(-0.7, 0.3));
        let lost_limit = if matches!(flavour, Flavour::NoRecourse | Flavour::HugeCosts) {
            0.0
        } else {
            f64::INFINITY
        };
        let lost = stage
            .variable("lost", 0.0..=lost_limit)
            .cost(sign * draw(8.0, 20.0));
        stock.after.cost(sign * draw(0.1, 1.0));
        let mut used = draw(0.3, 0.8) * trend;
        for _ in 0..if flavour == Flavour::HugePenalties {
            8
        } else {
            0
        } {
            used -= stage
                .variable("emergency", 0.0..=1.0)
                .cost(sign * draw(1e9, 2e9));
        }
        stage.equal(
            "stock",
            stock.after + sell + used,
            kept * stock.before + buy + lost,
        );
        bought += buy * kept;
    }
    if flavour != Flavour::NoFloor {
        stage.at_most("orders", bought, draw(6.0, 14.0));
    }
    stage
}

fn openings(rng: &mut impl Rng) -> Openings {
    let shares: &[f64] = [&[1.0][..], &[0.3, 0.7], &[0.5, 0.0, 0.2, 0.3]][rng.random_range(0..3)];
    let mut outcome = |&share| {
        (
            share,
            [
                rng.random_range(1.5..5.0),
                rng.random_range(0.0..8.0),
                rng.random_range(0.8..1.0),
            ],
        )
    };
    Openings::weighted(shares.iter().map(&mut outcome)).unwrap()
}

/// Leads to some of `nodes`, now and then with mass missing or a risk measure.
fn future(rng: &mut impl Rng, nodes: &[NodeId]) -> Future {
    let mut shares: Vec<f64> = nodes
        .iter()
        .map(|_| f64::from(rng.random_range(0..3)))
        .collect();
    shares[rng.random_range(0..nodes.len())] += 1.0;
    let total = shares.iter().sum::<f64>() / [1.0, 1.0, 0.9][rng.random_range(0..3)];
    let (lambda, alpha) =
        [(0.0, 1.0), (0.0, 1.0), (0.5, 0.25), (1.0, 0.6), (0.7, 0.0)][rng.random_range(0..5)];
    let future = Future::among(
        nodes
            .iter()
            .zip(shares)
            .map(|(&node, share)| (node, share / total)),
    );
    future
        .discount(rng.random_range(0.9..1.0))
        .risk(Risk::cvar(lambda, alpha).unwrap())
}

/// Layers of nodes. A node has one or two futures, and a future may skip a layer.
pub fn model(flavour: Flavour, seed: usize) -> Model {
    let rng = &mut stream(3, "graph", &[flavour as usize, seed]);
    let (sense, sign) = if rng.random() {
        (Sense::Minimize, 1.0)
    } else {
        (Sense::Maximize, -1.0)
    };
    let mut builder = ModelBuilder::new(sense);
    let mut layers: Vec<Vec<NodeId>> = Vec::new();
    for depth in (0..rng.random_range(2..if flavour == Flavour::Binary { 4 } else { 5 })).rev() {
        let shared = builder.stage(stage(rng, flavour, sign)).unwrap();
        let mut layer = Vec::new();
        for place in 0..rng.random_range(1..3) {
            let node = builder
                .node(format!("{depth},{place}"), shared, openings(rng))
                .unwrap();
            for later in layers.iter().rev().take(2) {
                if later == &layers[layers.len() - 1] || rng.random_bool(0.4) {
                    builder.future(node, future(rng, later)).unwrap();
                }
            }
            if !layers.is_empty() && rng.random_bool(0.15) {
                builder.future(node, future(rng, &layers.concat())).unwrap();
            }
            layer.push(node);
        }
        layers.push(layer);
    }
    [("a", 1.0), ("b", 0.0), ("trend", 2.0)]
        .into_iter()
        .for_each(|(state, value)| builder.initial(state, value));
    builder
        .build(future(rng, &layers[layers.len() - 1]))
        .unwrap()
}

/// Trains until the bound meets `optimum`, checking at every iteration that it never passes it.
pub fn train(model: &Model, settings: &Settings, optimum: f64) -> Result<Iteration> {
    let (sign, scale) = (
        if model.sense() == Sense::Minimize {
            1.0
        } else {
            -1.0
        },
        optimum.abs().max(1.0),
    );
    let mut policy = Policy::new(model, settings)?;
    let (mut stopping, sampled) = (Stopping::default(), !policy.enumerates());
    stopping.iterations = sampled.then_some(5000);
    let training = policy.train(&stopping, |iteration| {
        let short = sign * (optimum - iteration.bound) / scale;
        assert!(
            short > -1e-7 || optimum.is_nan(),
            "{iteration:?} passes {optimum}"
        );
        let above = iteration
            .policy_value
            .map_or(0.0, |value| sign * (value - optimum) / scale);
        assert!(
            above > -1e-7 || optimum.is_nan(),
            "{iteration:?} beats {optimum}"
        );
        if sampled && short < 1e-7 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })?;
    assert!(
        sampled || training.last.as_ref().unwrap().gap().unwrap() < 1e-6,
        "{training:?}"
    );
    Ok(training.last.unwrap())
}

/// Gives the number of infeasible models.
fn compare(flavour: Flavour, models: usize) -> usize {
    let mut infeasible = 0;
    for seed in 0..models {
        let model = model(flavour, seed);
        let optimum = exact(&model, None);
        infeasible += usize::from(optimum.is_err());
        for variant in 0..4 {
            let mut settings = Settings::default();
            settings.threads = Some(1 + seed % 2);
            settings.forward_passes = (variant % 2 == 1).then_some(3);
            settings.cut_style =
                [CutStyle::Auto, CutStyle::Single, CutStyle::Multi][(seed + variant) % 3];
            settings.solver = if variant == seed % 16 {
                SolverChoice::Highs
            } else {
                SolverChoice::Kernel
            };
            let label = format!("{flavour:?} {seed} with {settings:?}");
            match (
                train(&model, &settings, *optimum.as_ref().unwrap_or(&f64::NAN)),
                &optimum,
            ) {
                (Ok(last), Ok(optimum)) => {
                    let miss = (last.bound - optimum).abs() / optimum.abs().max(1.0);
                    assert!(miss < 1e-6, "{label}: {last:?} for {optimum}");
                }
                (Err(error), Err(expected)) => {
                    assert_eq!(error.kind(), expected.kind(), "{label}: {error}")
                }
                (trained, _) => panic!("{label}: {trained:?} for {optimum:?}"),
            }
        }
    }
    infeasible
}

#[test]
fn graphs_with_several_futures_meet_the_extensive_form() {
    assert_eq!(compare(Flavour::Plain, 120), 0);
}

#[test]
fn feasibility_cuts_find_the_optimum_or_prove_that_there_is_none() {
    let infeasible = compare(Flavour::NoRecourse, 120);
    assert!((10..100).contains(&infeasible), "{infeasible}");
}

#[test]
fn futures_with_no_floor_need_no_guess() {
    compare(Flavour::NoFloor, 80);
}

#[test]
fn huge_costs_do_not_hide_feasibility_cuts() {
    assert!(compare(Flavour::HugeCosts, 60) < 50);
}

#[test]
fn huge_penalties_do_not_hide_small_costs() {
    assert_eq!(compare(Flavour::HugePenalties, 60), 0);
}

#[test]
fn binary_states_close_the_gap() {
    assert_eq!(compare(Flavour::Binary, 16), 0);
}

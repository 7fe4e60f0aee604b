//! The slopes that cuts are made of, against finite differences on the stages of a real deck.

use std::path::Path;

use super::draws::Draws;
use super::engine::Work;
use super::visit::Situation;
use super::worker::{Solves, Verdict};
use super::{Policy, Settings, Stopping};
use crate::plugins;

/// In the state's own unit.
const STEP: f64 = 0.01;
/// Per MWmonth. Where water is scarce, slopes are in the millions.
const TOLERANCE: f64 = 1.0;

fn value(solves: &mut Solves, at: Situation) -> Work<f64> {
    match solves.relaxation(at)? {
        Verdict::Solved(value) => Ok(value),
        other => panic!("{}: {other:?}", solves.place(at)),
    }
}

/// At a kink, any slope between the differences on its two sides is right. Gives the names of the
/// states whose slope is large, and is pinned down by both sides.
fn check_slopes(solves: &mut Solves, at: Situation) -> Work<Vec<String>> {
    let (here, mut slopes) = (value(solves, at)?, vec![0.0; at.incoming.len()]);
    solves.slopes(Verdict::Solved(here), at.random, &mut slopes);
    let mut pinned = Vec::new();
    for (state, name) in solves.node.subproblem().incoming.iter().enumerate() {
        let mut difference = |step: f64| -> Work<f64> {
            let mut moved = at.incoming.to_vec();
            moved[state] += step;
            let incoming = &moved;
            Ok((value(solves, Situation { incoming, ..at })? - here) / step)
        };
        // A violation of the storage curve must have its price even where there is none yet.
        let is_unviolated = name.starts_with("curve violation") && at.incoming[state] == 0.0;
        if !(name.starts_with("storage") || name.starts_with("inflow") || is_unviolated) {
            continue;
        }
        let (left, right, slope) = (difference(-STEP)?, difference(STEP)?, slopes[state]);
        let slack = TOLERANCE + 1e-4 * slope.abs();
        assert!(
            (left - slack..=right + slack).contains(&slope),
            "{}, {name}: {slope} is not between {left} and {right}",
            solves.place(at)
        );
        if right - left < slack && slope.abs() > 1000.0 * TOLERANCE {
            pinned.push(name.clone());
        }
    }
    Ok(pinned)
}

/// The stages have cuts of their own, so past inflows act through those as well.
#[test]
fn slopes_in_storage_and_past_inflows_equal_finite_differences() {
    let deck = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/newave/2021_01_ons_run");
    if !deck.exists() {
        return eprintln!("skipped: {} is absent", deck.display());
    }
    for parabolas in ["convex", "manual"] {
        let mut case = plugins::open(&deck).unwrap();
        case.set("horizon.stages", 12, "test");
        case.set("inflows.openings", 3, "test");
        case.set("hydro.parabolas", parabolas, "test");
        let model = plugins::of(&case).unwrap().load(&mut case).unwrap().model;
        let settings = Settings {
            forward_passes: Some(2),
            ..Settings::default()
        };
        let stopping = Stopping {
            iterations: Some(5),
            ..Stopping::default()
        };
        let mut policy = Policy::new(&model, &settings).unwrap();
        let go_on = |_: &_| std::ops::ControlFlow::Continue(());
        policy.train(&stopping, go_on).unwrap();

        let mut pinned = Vec::new();
        let draws = Draws {
            purpose: "test",
            round: 0,
        };
        let walked = policy
            .engine
            .walk(draws, &super::walk::bundles(0..1, 1), |solves, _, at| {
                pinned.extend(check_slopes(solves, at)?);
                Ok(solves.decide(at)?.ok().map(|decided| decided.0))
            });
        assert!(walked.is_ok());
        for kind in ["storage", "lag 1", "lag 6", "lag 12", "curve violation"] {
            let is_of_kind = |name: &&String| name.starts_with(kind) || name.ends_with(kind);
            let count = pinned.iter().filter(is_of_kind).count();
            eprintln!("{parabolas}: {count} slopes in {kind}");
            assert!(count >= 20, "{parabolas}: only {count} slopes in {kind}");
        }
    }
}

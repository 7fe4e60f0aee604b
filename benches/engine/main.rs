//! A pivot, a scan of a pool and a whole iteration, on synthetic data.
//!
//! The first two are private to the library, so their modules are compiled in here too.

#![allow(dead_code, unused_imports, missing_docs)]

#[path = "../../src/cuts"]
mod cuts {
    mod format;
    mod kinship;
    mod pool;
    mod screen;
    mod shared;
    mod sieve;

    pub(crate) use format::{Basis, SolverKind};
    pub(crate) use pool::{Intercepts, Pool};
    pub(crate) use shared::{PoolRef, SharedPool};
    pub(crate) use sieve::Sieve;
}
#[path = "../../src/lp/mod.rs"]
mod lp;
#[path = "../../src/parallel.rs"]
mod parallel;
#[path = "../../src/vectors/mod.rs"]
mod vectors;

use std::hint::black_box;
use std::ops::ControlFlow;

use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use montante::{Error, Policy, Result, Settings, Stopping, plugins, stochastic};
use rand::RngExt;

use cuts::{Pool, Sieve};
use lp::{Affine, Column, Halt, Instance, Kernels, Lp, Prices, Problem, Program, Solver};
use vectors::{Lane, Vectors, WIDTH, add_scaled};

/// Each column has two rows for floors. Swapping their shifts takes one pivot a column. The
/// smallest LP is the dense kernel's.
fn pivot(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("pivot");
    for columns in [7, 16, 128] {
        let mut problem = Problem::default();
        for _ in 0..columns {
            let column = problem.add_column(Column::NONNEGATIVE.costing(1.0));
            (0..2).for_each(|_| problem.add_row(1.0, Affine::column(column), f64::INFINITY));
        }
        let money = columns..columns;
        let program = Program {
            problem,
            money,
            ..Program::default()
        };
        let instances = [[0.0, -1.0], [-1.0, 0.0]].map(|shifts| Instance {
            shifts: shifts.repeat(columns),
            ..Instance::default()
        });
        let halt = Halt::default();
        let lp = |instance| Lp {
            program: &program,
            instance,
            pools: &[],
            halt: &halt,
        };
        let (mut kernel, mut prices) = (Kernels::new(Vectors::available()[0].1), Prices::default());
        kernel.start(&lp(&instances[0]), None);
        group.throughput(Throughput::Elements(2 * columns as u64));
        group.bench_function(format!("{columns} columns"), |bencher| {
            bencher.iter(|| {
                instances
                    .each_ref()
                    .map(|it| kernel.solve(&lp(it), &mut prices))
            });
        });
    }
}

/// As on a national deck, where 24 states or more move from one solve to the next. The
/// throughput counts slopes.
fn scan(criterion: &mut Criterion) {
    const STATES: usize = 24;
    let (vectors, mut rng) = (
        Vectors::available()[0].1,
        stochastic::stream(1, "scan", &[]),
    );
    let mut numbers = || (0..STATES).map(|_| rng.random()).collect::<Vec<f64>>();
    let point: Vec<_> = numbers().into_iter().enumerate().collect();
    let mut group = criterion.benchmark_group("scan");
    for cuts in [256, 10_000] {
        let mut pool = Pool::new(STATES).screened((0..STATES).collect());
        (0..cuts).for_each(|_| pool.push(0.0, &numbers()));
        group.throughput(Throughput::Elements((cuts * STATES) as u64));
        group.bench_function(format!("{cuts} cuts, exact"), |bencher| {
            bencher.iter(|| vectors.highest(pool.planes(pool.intercepts(), black_box(&point))));
        });
        let mut sieve = Sieve::default();
        let level = sieve.locate(pool.screen(), &point, STATES as f64).unwrap();
        group.bench_function(format!("{cuts} cuts, the whole screen"), |bencher| {
            bencher.iter(|| {
                sieve.reset();
                sieve.sift(vectors, pool.screen(), pool.own(), level, |_, _| level);
            });
        });
        let bytes = vec![Lane([1.0; WIDTH]); cuts * STATES * size_of::<f32>() / size_of::<Lane>()];
        group.bench_function(format!("{cuts} cuts, only reading the screen"), |bencher| {
            bencher.iter(|| vectors.run(Read(black_box(&bytes))));
        });
    }
}

/// Reads every byte, with as little arithmetic as can be.
struct Read<'a>(&'a [Lane]);

impl pulp::WithSimd for Read<'_> {
    type Output = [Lane; 4];

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, simd: S) -> [Lane; 4] {
        let (mut totals, scale) = ([Lane::default(); 4], black_box(1.0));
        for lanes in self.0.chunks_exact(totals.len()) {
            add_scaled(simd, &mut totals, scale, lanes);
        }
        totals
    }
}

/// The 21st iteration of the 4-area, 120-month example.
fn iteration(criterion: &mut Criterion) {
    let mut case = plugins::open("example:hydrothermal".as_ref()).unwrap();
    let model = plugins::load(&mut case).unwrap().model;
    let mut settings = Settings::default();
    (settings.threads, settings.forward_passes) = (Some(1), Some(1));
    let train = |policy: &mut Policy, iterations| {
        let mut stopping = Stopping::default();
        stopping.iterations = Some(iterations);
        policy
            .train(&stopping, |_| ControlFlow::Continue(()))
            .unwrap();
    };
    let trained = || {
        let mut policy = Policy::new(&model, &settings).unwrap();
        train(&mut policy, 20);
        policy
    };
    let mut group = criterion.benchmark_group("iteration");
    group.sample_size(10).bench_function("4 areas", |bencher| {
        bencher.iter_batched_ref(trained, |policy| train(policy, 21), BatchSize::PerIteration);
    });
}

criterion_group!(benches, pivot, scan, iteration);
criterion_main!(benches);

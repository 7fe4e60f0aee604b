//! A model with its cuts: made new, or read from a checkpoint.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::certify::Certifier;
use super::engine::Engine;
use super::extras::Extras;
use super::layout::Layout;
use super::warm_start::WarmStart;
use super::{CutStyle, Iteration, Settings};
use crate::cuts::{self, Existing, Record, Saved, SharedPool, Split, Store};
use crate::model::NodeId;
use crate::{Error, ErrorKind, Model, Result, Sense, limits};

/// Bounding a chain that has no floors recurses once per stage.
const STACK_BYTES: usize = 64 << 20;

/// A decision rule for a [`Model`]: each node's LP, with cuts for what its futures cost.
///
/// ```
/// use montante::{Existing, Policy, Settings, Stopping};
/// use std::ops::ControlFlow;
///
/// # let mut case = montante::plugins::open("example:standard".as_ref())?;
/// # let model = montante::plugins::load(&mut case)?.model;
/// # let temporary = tempfile::tempdir().unwrap();
/// # let folder = temporary.path();
/// let (settings, mut stopping) = (Settings::default(), Stopping::default());
/// for total in [2, 10] {
///     // The second round goes on from the first one's checkpoint.
///     let mut policy = Policy::checkpointed(&model, &settings, folder, Existing::Resume)?;
///     stopping.iterations = Some(total);
///     policy.train(&stopping, |_| ControlFlow::Continue(()))?;
/// }
///
/// let policy = Policy::load(&model, &settings, folder)?;
/// assert_eq!(policy.history().len(), 10);
/// let estimate = policy.simulate(100, |scenario| {
///     let first = &scenario.visits[0];
///     let reports = model.node(first.node).reports();
///     assert_eq!((reports[0].subject.as_str(), first.values[0].round()), ("BUILT", 100.0));
///     Ok(())
/// })?;
/// assert_eq!(estimate.scenarios, 100);
/// # Ok::<(), montante::Error>(())
/// ```
pub struct Policy<'m> {
    pub(super) engine: Engine<'m>,
    pub(super) threads: ThreadPool,
    pub(super) history: Vec<Iteration>,
    pub(super) last: Record,
    pub(super) store: Option<Store>,
    pub(super) extras: Extras,
    pub(super) notices: Vec<String>,
}

impl<'m> Policy<'m> {
    /// A policy with no cuts, which saves nothing.
    pub fn new(model: &'m Model, settings: &Settings) -> Result<Self> {
        Self::start(model, settings, None)?.warmed()
    }

    /// A policy whose training is saved in `folder`, which it locks until it is dropped.
    pub fn checkpointed(
        model: &'m Model,
        settings: &Settings,
        folder: &Path,
        existing: Existing,
    ) -> Result<Self> {
        let (mut store, mut saved) = Store::claim(folder, existing)?;
        let mut policy = Self::start(model, settings, saved.as_mut())?.warmed()?;
        store.futures = Some(policy.engine.futures());
        match &saved {
            Some(saved) => store.follow(saved),
            None if existing == Existing::Resume => {
                policy.notices.push(format!(
                    "{} holds no checkpoint, so training starts from nothing",
                    folder.display()
                ));
            }
            None => {}
        }
        policy.attach(folder, true)?;
        Ok(Self {
            store: Some(store),
            ..policy
        })
    }

    /// The policy saved in `folder`. The folder is only read, so a run may still be writing it.
    pub fn load(model: &'m Model, settings: &Settings, folder: &Path) -> Result<Self> {
        let no_cuts = || {
            Error::input("it holds no saved cuts")
                .in_file(folder)
                .remedy("train first, or name the right folder with --cuts")
        };
        let mut policy = Self::start(
            model,
            settings,
            Some(&mut Saved::open(folder)?.ok_or_else(no_cuts)?),
        )?;
        if policy.history.is_empty() {
            return Err(no_cuts());
        }
        policy.attach(folder, false)?;
        Ok(policy)
    }

    fn attach(&mut self, folder: &Path, writes: bool) -> Result<()> {
        (self.extras.certifier).attach(&self.engine, folder, &mut self.history, writes)
    }

    fn start(model: &'m Model, settings: &Settings, saved: Option<&mut Saved>) -> Result<Self> {
        let split = saved
            .as_deref()
            .map(|saved| saved_split(model, settings, saved))
            .transpose()?;
        let mut policy = Self::with_split(model, settings, split)?;
        if let Some(saved) = saved {
            policy.engine.is_unproved = saved.header.is_unproved();
            while let Some(frame) = saved.next()? {
                for cut in &frame.cuts {
                    policy.engine.add_cut(cut);
                    policy.extras.certifier.remember(&policy.engine, cut);
                }
                for (node, basis) in frame.bases {
                    policy.engine.replace_basis(NodeId(node), Some(basis));
                }
                policy
                    .history
                    .push(Iteration::new(&frame.record, model.sense));
                policy.last = frame.record;
                policy.engine.keep_waypoints(frame.waypoints);
            }
            policy.engine.drop_unfit_tracks();
            policy.threads.install(|| policy.engine.tidy_pools());
            policy.notices.extend(saved.torn_tail());
        }
        Ok(policy)
    }

    pub(super) fn with_split(
        model: &'m Model,
        settings: &Settings,
        split: Option<Split>,
    ) -> Result<Self> {
        let threads = thread_pool(settings.threads)?;
        let engine = threads.install(|| Engine::new(model, settings, split))?;
        Ok(Self {
            extras: Extras {
                certifier: Certifier::new(&engine),
                warm_start: WarmStart::default(),
            },
            engine,
            threads,
            history: Vec::new(),
            last: Record::default(),
            store: None,
            notices: Vec::new(),
        })
    }

    /// Reads the older policy that the settings name, unless training has begun.
    fn warmed(mut self) -> Result<Self> {
        match &self.engine.settings.warm_start {
            Some(folder) if self.history.is_empty() => {
                let read = self
                    .threads
                    .install(|| WarmStart::read(&self.engine, folder));
                self.extras.warm_start = read?;
            }
            Some(_) => self
                .notices
                .push("a warm start has no effect on cuts that are resumed".into()),
            None => {}
        }
        Ok(self)
    }

    /// Setting this flag, from any thread or a signal handler, ends training or simulation soon.
    pub fn interrupt_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.engine.halt.interrupt)
    }

    /// Every iteration so far, resumed ones included.
    pub fn history(&self) -> &[Iteration] {
        &self.history
    }

    /// Whether training follows every path of the tree instead of a sample.
    pub fn enumerates(&self) -> bool {
        self.engine.enumerates
    }

    /// Whether both models have the same nodes, edges and openings, so that they draw the same
    /// scenarios from one seed.
    pub(crate) fn has_the_openings_of(&self, other: &Policy) -> bool {
        self.engine.model.has_the_openings_of(other.engine.model)
    }

    pub(crate) fn sense(&self) -> Sense {
        self.engine.model.sense
    }

    /// Whether its bound is only an estimate: the model is not convex, or some cuts were imported
    /// with no proof that they hold for it.
    pub fn is_estimate(&self) -> bool {
        self.engine.is_estimate()
    }

    /// A digest of the cuts' bits.
    pub fn hash(&self) -> String {
        let pools = Vec::from_iter(self.engine.pools.iter().map(SharedPool::read));
        cuts::hash(pools.iter().map(|pool| &**pool))
    }

    /// What a user should know about this policy and its bound, as it now stands.
    pub fn warnings(&self) -> Vec<String> {
        let (engine, mut warnings) = (&self.engine, self.notices.clone());
        if !engine.model.is_linear() {
            warnings.push(
                "the model is not convex in its states, so the bound is only an estimate".into(),
            );
        }
        warnings.extend(engine.is_unproved.then(|| cuts::UNPROVED.into()));
        let closed = self
            .history
            .last()
            .and_then(Iteration::gap)
            .is_some_and(|gap| gap <= 1e-6);
        if !engine.can_close_gap() && !closed {
            warnings.push(
                "the bound is valid but may not be tight: stages after the first have integers, and cuts are sure \
                 to reach the optimum only with binary states and integer or Lagrangian cuts"
                    .into(),
            );
        }
        if engine.model.floor.is_some() {
            warnings.push("the bound holds only if the given bound on the future does".into());
        }
        warnings.extend(engine.legs_warning());
        warnings.extend(self.extras.warm_start.warnings());
        warnings.extend(self.extras.certifier.warning(engine, self.history.last()));
        warnings
    }
}

pub(super) fn thread_pool(threads: Option<usize>) -> Result<ThreadPool> {
    let count =
        threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    limits::THREADS.check(count)?;
    if count == 0 {
        return Err(Error::input("the number of threads is 0").remedy("give 1 or more"));
    }
    ThreadPoolBuilder::new()
        .num_threads(count)
        .stack_size(STACK_BYTES)
        .build()
        .map_err(|error| {
            Error::new(
                ErrorKind::Io,
                format!("cannot start {count} threads: {error}"),
            )
            .remedy("ask for fewer")
        })
}

/// The checkpoint's choice of pools, once it is known to belong to `model`.
fn saved_split(model: &Model, settings: &Settings, saved: &Saved) -> Result<Split> {
    let refuse =
        |cause: &str, remedy: &str| Err(Error::input(cause).in_file(&saved.path).remedy(remedy));
    let split = &saved.header.split;
    let own = (split.multi_cut.len() == model.costs_to_go.len())
        .then(|| Layout::new(model, split.clone()).header(model));
    if own
        .is_none_or(|own| !saved.header.is_for(own.fingerprint) || own.pools != saved.header.pools)
    {
        return refuse(
            "these cuts belong to another model: its data, horizon, openings or risk measure differ",
            "use the case and flags that trained them, choose another folder with --cuts, or train again with --overwrite",
        );
    }
    if settings.cut_style != CutStyle::Auto
        && Layout::choose_split(model, settings.cut_style, false) != *split
    {
        return refuse(
            "these cuts were trained in another cut style",
            "leave the style on auto, or train again with --overwrite",
        );
    }
    Ok(split.clone())
}

//! Keeping each follower's cuts and bases equal to the leader's.

use bincode::{Decode, Encode};

use super::Link;
use super::messages::{decode, encode};
use crate::cuts::Basis;
use crate::model::NodeId;
use crate::sddp::engine::Engine;

/// A resumed policy is told in parts of about this many numbers.
const PART: usize = 1 << 20;

#[derive(Default, Encode, Decode)]
struct News {
    cuts: Vec<NewCuts>,
    bases: Vec<(usize, Option<Basis>)>,
    grown_passes: Option<usize>,
    legs: usize,
    is_last: bool,
}

#[derive(Encode, Decode)]
struct NewCuts {
    pool: usize,
    /// How many of the pool's older cuts stay.
    kept: usize,
    states: usize,
    /// The intercept and the slopes of each in turn.
    numbers: Vec<f64>,
}

/// What the followers have been told. Comparing it with the engine finds every change, whatever
/// made it.
#[derive(Default)]
pub(super) struct Told {
    versions: Vec<[usize; 2]>,
    bases: Vec<Option<Basis>>,
}

impl Told {
    /// Broadcasts what has changed, and gives its size in bytes.
    pub fn update(&mut self, engine: &Engine, link: &mut dyn Link) -> usize {
        self.versions.resize(engine.pools.len(), [0, 0]);
        self.bases.resize(engine.model.nodes.len(), None);
        let mut bytes = 0;
        let mut tell = |news: News| {
            let mut message = encode(news);
            link.broadcast(&mut message);
            bytes += message.len();
        };
        let (mut news, mut size) = (News::default(), 0);
        for (pool, (cuts, told)) in engine.pools.iter().zip(&mut self.versions).enumerate() {
            let cuts = cuts.read();
            let [len, removals] = std::mem::replace(told, cuts.version());
            if [len, removals] == *told {
                continue;
            }
            let kept = if removals == told[1] { len } else { 0 };
            let mut numbers = Vec::new();
            for cut in kept..cuts.len() {
                numbers.push(cuts.intercept(cut));
                numbers.extend((0..cuts.states()).map(cuts.slopes_of(cut)));
            }
            size += numbers.len();
            news.cuts.push(NewCuts {
                pool,
                kept,
                states: cuts.states(),
                numbers,
            });
            if size >= PART {
                tell(std::mem::take(&mut news));
                size = 0;
            }
        }
        for (node, told) in self.bases.iter_mut().enumerate() {
            let basis = engine.basis(NodeId(node));
            if basis != *told {
                told.clone_from(&basis);
                news.bases.push((node, basis));
            }
        }
        (news.grown_passes, news.legs, news.is_last) = (engine.grown_passes, engine.legs, true);
        tell(news);
        bytes
    }
}

/// A follower's side of [`Told::update`].
pub(super) fn hear(engine: &mut Engine, link: &mut dyn Link) {
    loop {
        let mut message = Vec::new();
        link.broadcast(&mut message);
        let news: News = decode(&message);
        for new in news.cuts {
            let mut pool = engine.pools[new.pool].write();
            let dropped = pool.len().saturating_sub(new.kept);
            if dropped > 0 {
                pool.pop(dropped);
            }
            for cut in new.numbers.chunks(1 + new.states) {
                pool.push(cut[0], &cut[1..]);
            }
        }
        for (node, basis) in news.bases {
            engine.replace_basis(NodeId(node), basis);
        }
        if news.is_last {
            (engine.grown_passes, engine.legs) = (news.grown_passes, news.legs);
            return;
        }
    }
}

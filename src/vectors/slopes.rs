//! The slopes of many planes, laid out both for a scan of all and for reading one.

use super::{Lane, WIDTH};

/// The sheets of a block, which a scan sums together in registers.
pub(super) const BLOCK: usize = 4;

/// A *sheet* holds all the slopes of a lane's worth of planes, so that one plane's lie close
/// together. Sheets are allocated a block at a time and then stay where they are. So growing copies
/// nothing, and leaves no holes in the heap.
///
/// The owner counts the planes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Slopes {
    pub coordinates: usize,
    blocks: Vec<Vec<Lane>>,
}

impl Slopes {
    /// Those of a block.
    pub const PLANES: usize = BLOCK * WIDTH;

    /// The slopes of up to a block of planes.
    pub fn of_block<'a>(coordinates: usize, planes: impl Iterator<Item = &'a [f64]>) -> Self {
        let blocks = vec![Vec::with_capacity(BLOCK * coordinates)];
        let mut block = Self {
            coordinates,
            blocks,
        };
        (planes.enumerate()).for_each(|(plane, slopes)| block.set_last(plane, slopes));
        block
    }

    /// Puts `blocks` after the first `planes` planes, which fill whole ones.
    pub fn append(&mut self, planes: usize, blocks: Vec<Self>) {
        self.blocks.truncate(planes / Self::PLANES);
        (self.blocks).extend(blocks.into_iter().flat_map(|block| block.blocks));
    }

    /// Sets the slopes of `plane`, which becomes the last.
    pub fn set_last(&mut self, plane: usize, slopes: &[f64]) {
        let (lane, width) = (plane / WIDTH, self.coordinates);
        if lane / BLOCK == self.blocks.len() {
            // Many pools never fill their first sheet.
            let sheets = if lane == 0 { 1 } else { BLOCK };
            self.blocks.push(Vec::with_capacity(sheets * width));
        }
        let (block, start) = (&mut self.blocks[lane / BLOCK], lane % BLOCK * width);
        if plane.is_multiple_of(WIDTH) {
            block.truncate(start);
            block.reserve_exact(width);
            block.resize(start + width, Lane::default());
        }
        for (lane, &slope) in block[start..][..width].iter_mut().zip(slopes) {
            lane.0[plane % WIDTH] = slope;
        }
    }

    /// Gives the slope of `plane` along each coordinate.
    #[inline]
    pub fn of(&self, plane: usize) -> impl Fn(usize) -> f64 + Copy {
        let [sheet] = self.sheets(plane / WIDTH);
        move |coordinate| sheet[coordinate].0[plane % WIDTH]
    }

    /// The slopes of up to `count` sheets of one block, from `first` on.
    #[inline(always)]
    pub(super) fn ahead(&self, first: usize, count: usize) -> &[Lane] {
        let (block, width) = (self.blocks.get(first / BLOCK), self.coordinates);
        let rest = block.and_then(|block| block.get(first % BLOCK * width..));
        rest.map_or(&[], |rest| &rest[..rest.len().min(count * width)])
    }

    /// `N` sheets of one block, from `first` on.
    #[inline(always)]
    pub(super) fn sheets<const N: usize>(&self, first: usize) -> [&[Lane]; N] {
        let (block, width) = (&self.blocks[first / BLOCK], self.coordinates);
        // A loop, since a closure here is not inlined.
        let mut sheets = [&block[..width]; N];
        for (place, sheet) in (first % BLOCK..).zip(&mut sheets) {
            *sheet = &block[place * width..][..width];
        }
        sheets
    }
}

//! The best few cuts of a scan, kept in order with no branch to mispredict.

/// The most cuts that one scan of the pool adds.
const INTAKE: usize = 12;

/// The cuts with the highest ceilings so far, the highest first. Each is one whole number that
/// sorts as its ceiling and then its place do, or zero for none.
#[derive(Default)]
pub(super) struct Highest([u64; INTAKE]);

impl Highest {
    #[inline]
    pub fn add(&mut self, cut: usize, ceiling: f32) {
        let bits = (ceiling + 0.0).to_bits();
        let rank = if ceiling < 0.0 { !bits } else { bits | 1 << 31 };
        let mut entry = u64::from(rank) << 32 | cut as u64;
        for kept in &mut self.0 {
            (*kept, entry) = (entry.max(*kept), entry.min(*kept));
        }
    }

    /// The lowest ceiling, once there is no room for more.
    #[inline]
    pub fn threshold(&self) -> Option<f32> {
        let rank = (self.0[INTAKE - 1] >> 32) as u32;
        let bits = if rank >> 31 == 1 {
            rank ^ 1 << 31
        } else {
            !rank
        };
        (rank != 0).then(|| f32::from_bits(bits))
    }

    pub fn cuts(&self) -> impl Iterator<Item = usize> {
        let entries = self.0.iter().take_while(|&&entry| entry != 0);
        entries.map(|&entry| entry as u32 as usize)
    }
}

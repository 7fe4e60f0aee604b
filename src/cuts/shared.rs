//! A pool that can grow while other threads work on other pools.

use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use super::Pool;

pub(crate) type PoolRef<'p> = RwLockReadGuard<'p, Pool>;

/// The lock orders nothing. A pool is written only while no other thread has a use for it, or else
/// results would depend on who came first.
pub(crate) struct SharedPool(RwLock<Pool>);

impl SharedPool {
    pub fn new(pool: Pool) -> Self {
        Self(RwLock::new(pool))
    }

    pub fn read(&self) -> PoolRef<'_> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn write(&self) -> RwLockWriteGuard<'_, Pool> {
        self.0.write().unwrap_or_else(PoisonError::into_inner)
    }
}

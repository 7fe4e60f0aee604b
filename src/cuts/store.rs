//! The checkpoint folder: who may write there, and how a log is started or replaced.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::checks::CHECKS;
use super::format::{LOG, opening};
use super::writer::Tail;
use super::{Frame, Futures, Header, Saved, Writer, framing};
use crate::tables::Draft;
use crate::{Error, Result};

/// What training does with a checkpoint that is already in its folder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// Stop with an error, unless it holds no iteration.
    #[default]
    Refuse,
    /// Go on from its last iteration.
    Resume,
    /// Replace it, once training starts.
    Overwrite,
}

/// The right to write a folder's checkpoint, which one process holds at a time.
#[derive(Debug)]
pub(crate) struct Store {
    folder: PathBuf,
    /// Once there is a log to go on with.
    tail: Option<Tail>,
    /// To be written beside the log, once writing starts.
    pub futures: Option<Futures>,
    _lock: Lock,
}

/// A file that is locked until this is dropped.
#[derive(Debug)]
struct Lock(File);

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough: a child process that another thread is starting shares the
        // descriptor, and would hold the lock for a moment longer.
        let _ = self.0.unlock();
    }
}

impl Store {
    /// Locks `folder`, and opens the checkpoint that is to be resumed, if any.
    pub fn claim(folder: &Path, existing: Existing) -> Result<(Self, Option<Saved>)> {
        let failed = |error| {
            Error::io("write in", folder, &error).remedy("choose another folder with --cuts")
        };
        fs::create_dir_all(folder).map_err(failed)?;
        // An older lock file may be writable in a folder that is not.
        tempfile::tempfile_in(folder).map_err(failed)?;
        let lock = File::options()
            .create(true)
            .append(true)
            .open(folder.join("cuts.lock"))
            .map_err(failed)?;
        let lock = match lock.try_lock() {
            Ok(()) => Lock(lock),
            Err(TryLockError::Error(error)) => return Err(failed(error)),
            Err(TryLockError::WouldBlock) => {
                let error = Error::input("another run is writing this checkpoint").in_file(folder);
                return Err(error.remedy("wait for it, or choose another folder with --cuts"));
            }
        };
        let saved = match existing {
            Existing::Overwrite => None,
            Existing::Resume => Saved::open(folder)?,
            Existing::Refuse => match Saved::open(folder)? {
                Some(saved) if saved.frames.position < saved.frames.size => {
                    return Err(Error::input("it already holds saved cuts").in_file(saved.path).remedy(
                        "go on with --resume, replace them with --overwrite, or choose another folder with --cuts",
                    ));
                }
                _ => None,
            },
        };
        Ok((
            Self {
                folder: folder.into(),
                tail: None,
                futures: None,
                _lock: lock,
            },
            saved,
        ))
    }

    /// Has writing go on after the frames that were read from `saved`.
    pub fn follow(&mut self, saved: &Saved) {
        self.tail = Some(Tail {
            has_older_format: saved.has_older_format,
            ..Tail::at(saved.frames.position)
        });
    }

    /// Starts appending: after the whole frames, or in a new log that opens with `header`.
    pub fn writer(&mut self, header: impl FnOnce() -> Header) -> Result<Writer<'_>> {
        let path = self.folder.join(LOG);
        let futures = self.futures.as_ref();
        let tail = match self.tail {
            Some(tail) if tail.is_behind => {
                let error = Error::input("a write has failed, so it lacks this policy's last cuts");
                return Err(error.in_file(path).remedy("open it again, and resume"));
            }
            Some(tail) => {
                futures.map_or(Ok(()), |futures| futures.draft(&self.folder)?.publish())?;
                tail
            }
            None => Tail::at(self.replace(&header(), futures, &[])?),
        };
        let open = || {
            let file = File::options().write(true).open(&path)?;
            file.set_len(tail.end)?;
            Ok(file)
        };
        let file = open().map_err(|error| Error::io("write", &path, &error))?;
        Writer::start(file, path, self.tail.insert(tail))
    }

    /// Writes a whole checkpoint, and gives its log's length. Any that is there stays until the
    /// disk holds the new one.
    pub fn replace(
        &self,
        header: &Header,
        futures: Option<&Futures>,
        frames: &[Frame],
    ) -> Result<u64> {
        let mut log = Draft::create(&self.folder.join(LOG))?;
        let opening = opening();
        log.put(&opening)?;
        let mut length = opening.len() as u64 + framing::put(&mut log, header)?;
        for frame in frames {
            length += framing::put(&mut log, frame)?;
        }
        let mut drafts = vec![log];
        for futures in futures.iter() {
            drafts.push(futures.draft(&self.folder)?);
        }
        drafts.iter_mut().try_for_each(Draft::sync)?;

        let failed = |error| Error::io("write in", &self.folder, &error);
        match fs::remove_file(self.folder.join(CHECKS)) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(failed(error)),
            _ => Draft::publish_together(drafts)?,
        }
        #[cfg(unix)]
        File::open(&self.folder)
            .and_then(|folder| folder.sync_all())
            .map_err(failed)?;
        Ok(length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_is_free_once_dropped_though_a_child_process_shares_its_descriptor() {
        let folder = tempfile::tempdir().unwrap();
        let claim = || Store::claim(folder.path(), Existing::Refuse);
        let (store, _) = claim().unwrap();
        let _inherited = store._lock.0.try_clone().unwrap();
        assert!(claim().is_err());
        drop(store);
        assert!(claim().is_ok());
    }

    #[test]
    fn no_frame_follows_one_that_was_lost() {
        let folder = tempfile::tempdir().unwrap();
        let (mut store, _) = Store::claim(folder.path(), Existing::Refuse).unwrap();
        store.tail = Some(Tail {
            is_behind: true,
            ..Tail::at(0)
        });
        let error = store.writer(|| unreachable!()).err().unwrap();
        assert!(error.to_string().contains("open it again"), "{error}");
    }
}

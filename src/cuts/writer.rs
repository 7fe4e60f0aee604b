//! The threads that encode, append and sync frames while training goes on.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, TrySendError};

use super::format::opening;
use super::{Frame, framing};
use crate::{Error, Result};

/// The longest that a written frame waits to be synced.
const SYNC_DELAY: Duration = Duration::from_millis(500);
/// Frames that may wait for a slow disk before training does. As many iterations can overlap.
const BACKLOG: usize = 32;
pub(super) const NO_ROOM: &str =
    "the iterations before are saved: make room, then go on with --resume";

/// How far a log has come.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tail {
    /// Where the whole frames end.
    pub end: u64,
    /// Whether frames were lost. A later one would leave a hole, and the whole log unreadable.
    pub is_behind: bool,
    /// An older format's frames are also this one's, so the log needs only a new label as it grows.
    pub has_older_format: bool,
}

impl Tail {
    pub fn at(end: u64) -> Self {
        Self {
            end,
            is_behind: false,
            has_older_format: false,
        }
    }
}

pub(crate) struct Writer<'s> {
    frames: Sender<Frame>,
    thread: JoinHandle<(Tail, io::Result<()>)>,
    path: PathBuf,
    tail: &'s mut Tail,
}

impl<'s> Writer<'s> {
    /// `tail` is brought up to date by `finish`.
    pub(super) fn start(file: File, path: PathBuf, tail: &'s mut Tail) -> Result<Self> {
        let (frames, inbox) = crossbeam_channel::bounded(BACKLOG);
        let mut own = *tail;
        let thread = thread::Builder::new()
            .name("checkpoint".into())
            .spawn(move || {
                let result = append_all(&file, &mut own, inbox);
                (own, result)
            });
        let thread = thread.map_err(|error| Error::io("write", &path, &error))?;
        Ok(Self {
            frames,
            thread,
            path,
            tail,
        })
    }

    /// Queues a frame. False means that writing has failed, and `finish` says why.
    pub fn append(&self, frame: Frame) -> bool {
        self.frames.send(frame).is_ok()
    }

    /// Waits until every queued frame is on the disk.
    pub fn finish(self) -> Result<()> {
        drop(self.frames);
        let result;
        (*self.tail, result) = joined(self.thread.join());
        self.tail.is_behind = result.is_err();
        result.map_err(|error| Error::io("write", &self.path, &error).remedy(NO_ROOM))
    }
}

/// A second thread waits for the disk, so that frames are written meanwhile.
fn append_all(file: &File, tail: &mut Tail, inbox: Receiver<Frame>) -> io::Result<()> {
    thread::scope(|scope| {
        let (dirty, to_sync) = crossbeam_channel::bounded(1);
        // Nothing is sent here. Dropping `writing` cuts the last delay short.
        let (writing, has_ended) = crossbeam_channel::bounded(0);
        let syncer = thread::Builder::new().name("checkpoint-sync".into());
        let syncer = syncer.spawn_scoped(scope, || keep_synced(file, to_sync, has_ended))?;
        let written = write_frames(file, tail, inbox, dirty);
        drop(writing);
        written.and(joined(syncer.join()))
    })
}

/// Sends word after each frame that the file is `dirty`.
fn write_frames(
    mut file: &File,
    tail: &mut Tail,
    inbox: Receiver<Frame>,
    dirty: Sender<()>,
) -> io::Result<()> {
    // Kept from frame to frame, since fresh memory costs as much as the writing.
    let mut bytes = Vec::new();
    for frame in inbox {
        if tail.has_older_format {
            file.rewind()?;
            file.write_all(&opening())?;
            tail.has_older_format = false;
        }
        framing::encode_into(&frame, &mut bytes)?;
        file.seek(SeekFrom::Start(tail.end))?;
        file.write_all(&bytes)?;
        tail.end += bytes.len() as u64;
        if dirty.try_send(()) == Err(TrySendError::Disconnected(())) {
            break;
        }
    }
    Ok(())
}

/// Syncs soon after each word that the file is `dirty`, until writing `has_ended`.
fn keep_synced(file: &File, dirty: Receiver<()>, has_ended: Receiver<()>) -> io::Result<()> {
    while dirty.recv().is_ok()
        && has_ended.recv_timeout(SYNC_DELAY) == Err(RecvTimeoutError::Timeout)
    {
        _ = dirty.try_recv();
        file.sync_data()?;
    }
    // Whole frames are worth keeping even when a later one did not fit.
    file.sync_data()
}

fn joined<T>(result: thread::Result<T>) -> T {
    result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_frame_that_finds_no_room_is_reported_and_leaves_the_log_behind() {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let mut tail = Tail::at(0);
        let writer = Writer::start(full, "cuts.log".into(), &mut tail).unwrap();
        writer.append(Frame::default());
        let error = writer.finish().unwrap_err().to_string();
        assert!(error.contains("make room"), "{error}");
        assert!(tail.is_behind && tail.end == 0);
    }
}

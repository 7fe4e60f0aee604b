//! The thread that encodes, appends and syncs frames while training goes on.

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::{Frame, framing};
use crate::{Error, Result};

/// The longest that a written frame waits to be synced.
const SYNC_DELAY: Duration = Duration::from_millis(500);
/// Frames that may wait for a slow disk before training does.
const BACKLOG: usize = 16;
pub(super) const NO_ROOM: &str =
    "the iterations before are saved: make room, then go on with --resume";

/// How far a log has come.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tail {
    /// Where the whole frames end.
    pub end: u64,
    /// Whether frames were lost. A later one would leave a hole, and the whole log unreadable.
    pub is_behind: bool,
}

impl Tail {
    pub fn at(end: u64) -> Self {
        Self {
            end,
            is_behind: false,
        }
    }
}

pub(crate) struct Writer<'s> {
    frames: Sender<Frame>,
    thread: JoinHandle<(u64, io::Result<()>)>,
    path: PathBuf,
    tail: &'s mut Tail,
}

impl<'s> Writer<'s> {
    /// `tail` is brought up to date by `finish`.
    pub(super) fn start(mut file: File, path: PathBuf, tail: &'s mut Tail) -> Result<Self> {
        let (frames, inbox) = crossbeam_channel::bounded(BACKLOG);
        let thread = thread::Builder::new()
            .name("checkpoint".into())
            .spawn(move || {
                let mut written = 0;
                let result = append_all(&mut file, &inbox, &mut written);
                // Whole frames are worth keeping even when a later one did not fit.
                let synced = file.sync_data();
                (written, result.and(synced))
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
        let (written, result) = self
            .thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        self.tail.end += written;
        self.tail.is_behind = result.is_err();
        result.map_err(|error| Error::io("write", &self.path, &error).remedy(NO_ROOM))
    }
}

fn append_all(file: &mut File, inbox: &Receiver<Frame>, written: &mut u64) -> io::Result<()> {
    // Kept from frame to frame, since fresh memory costs as much as the writing.
    let mut bytes = Vec::new();
    while let Ok(mut frame) = inbox.recv() {
        let due = Instant::now() + SYNC_DELAY;
        loop {
            framing::encode_into(&frame, &mut bytes)?;
            file.write_all(&bytes)?;
            *written += bytes.len() as u64;
            // A busy channel never times out, so the clock is read too.
            if Instant::now() >= due {
                break;
            }
            match inbox.recv_deadline(due) {
                Ok(next) => frame = next,
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
        }
        file.sync_data()?;
    }
    Ok(())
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

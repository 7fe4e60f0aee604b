//! Reading a checkpoint back, frame by frame.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::format::{LOG, MAGIC, VERSION};
use super::framing::{Frames, Next};
use super::{Frame, Header};
use crate::{Error, Result};

/// A checkpoint being read.
pub(crate) struct Saved {
    pub path: PathBuf,
    pub header: Header,
    pub(super) frames: Frames<File>,
    pub(super) has_older_format: bool,
    iterations: usize,
}

impl Saved {
    /// Opens the checkpoint in `folder`, if there is one.
    pub fn open(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(LOG);
        let failed = |error| Error::io("read", &path, &error);
        let mut file = match File::open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            other => other.map_err(failed)?,
        };
        let size = file.metadata().map_err(failed)?.len();
        let mut opening = Vec::new();
        (&mut file)
            .take(12)
            .read_to_end(&mut opening)
            .map_err(failed)?;
        let Some(&[a, b, c, d]) = opening.strip_prefix(MAGIC) else {
            return Err(unusable(
                &path,
                "this is not a checkpoint, or its start is damaged",
            ));
        };
        let version = u32::from_le_bytes([a, b, c, d]);
        if !(1..=VERSION).contains(&version) {
            let cause =
                format!("it has format {version}, and this release reads formats 1 to {VERSION}");
            return Err(Error::input(cause)
                .in_file(&path)
                .remedy("open it with the release that wrote it"));
        }
        let mut frames = Frames::new(file, size).map_err(failed)?;
        match frames.next().map_err(failed)? {
            Next::Frame(header) if Header::is_sound(&header) => Ok(Some(Self {
                path,
                header,
                frames,
                has_older_format: version < VERSION,
                iterations: 0,
            })),
            _ => Err(unusable(&path, "its header is damaged")),
        }
    }

    /// The next whole iteration.
    pub fn next(&mut self) -> Result<Option<Frame>> {
        match self
            .frames
            .next::<Frame>()
            .map_err(|error| Error::io("read", &self.path, &error))?
        {
            Next::End | Next::Torn => Ok(None),
            Next::Frame(frame)
                if frame.record.number == self.iterations + 1 && self.fits(&frame) =>
            {
                self.iterations += 1;
                Ok(Some(frame))
            }
            _ => {
                let (byte, done) = (self.frames.position, self.iterations);
                let cause = format!("it is damaged at byte {byte}, after iteration {done}");
                Err(match done {
                    0 => unusable(&self.path, &cause),
                    _ => Error::input(cause).in_file(&self.path).remedy(format!(
                        "restore it from a copy, or keep the iterations before the damage with \
                         `truncate -s {byte}`, or start again with --overwrite"
                    )),
                })
            }
        }
    }

    fn fits(&self, frame: &Frame) -> bool {
        let Header { pools, nodes, .. } = &self.header;
        frame.bases.iter().all(|(node, _)| *node < nodes.len())
            && frame.cuts.iter().all(|cut| {
                let states = pools.get(cut.pool).map(|pool| pool.states.len());
                [cut.slopes.len(), cut.trial.len()]
                    .iter()
                    .all(|&length| Some(length) == states)
                    && cut
                        .slopes
                        .iter()
                        .chain([&cut.intercept])
                        .all(|number| number.is_finite())
            })
    }

    /// After the last frame: a notice, if the file goes on with a torn one.
    pub fn torn_tail(&self) -> Option<String> {
        let bytes = self.frames.size - self.frames.position;
        (bytes > 0).then(|| {
            let (path, done) = (self.path.display(), self.iterations);
            format!("{path}: dropped a torn tail of {bytes} bytes; the {done} iterations before it are whole")
        })
    }
}

fn unusable(path: &Path, cause: &str) -> Error {
    Error::input(cause)
        .in_file(path)
        .remedy("restore it from a copy, or start again with --overwrite")
}

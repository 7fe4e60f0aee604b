//! Checksummed frames, and telling a torn tail from damage.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use bincode::{Decode, Encode};

use super::format::ENCODING;
use crate::tables::Draft;
use crate::{Error, Result};

/// The payload's length (8 bytes), its checksum (4), and a checksum of those twelve (4).
const PREFIX: usize = 16;

pub(super) fn encode(value: &impl Encode) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    encode_into(value, &mut bytes).map(|()| bytes)
}

/// Replaces `bytes` by a frame, in the memory that they have.
pub(super) fn encode_into(value: &impl Encode, bytes: &mut Vec<u8>) -> io::Result<()> {
    bytes.clear();
    bytes.resize(PREFIX, 0);
    let length =
        bincode::encode_into_std_write(value, bytes, ENCODING).map_err(io::Error::other)?;
    let (prefix, payload) = bytes.split_at_mut(PREFIX);
    prefix[..8].copy_from_slice(&(length as u64).to_le_bytes());
    prefix[8..12].copy_from_slice(&crc32fast::hash(payload).to_le_bytes());
    let check = crc32fast::hash(&prefix[..12]);
    prefix[12..].copy_from_slice(&check.to_le_bytes());
    Ok(())
}

/// Appends a frame to `draft`, and gives its length.
pub(super) fn put(draft: &mut Draft, value: &impl Encode) -> Result<u64> {
    let bytes = encode(value).map_err(|error| Error::io("write", draft.path(), &error))?;
    draft.put(&bytes).map(|()| bytes.len() as u64)
}

/// The payload's length and checksum, if `prefix` is sound.
fn parse(prefix: &[u8; PREFIX]) -> Option<(u64, u32)> {
    let word = |at: usize| u32::from_le_bytes([0, 1, 2, 3].map(|byte| prefix[at + byte]));
    let length = u64::from(word(0)) | u64::from(word(4)) << 32;
    (length > 0 && crc32fast::hash(&prefix[..12]) == word(12)).then(|| (length, word(8)))
}

pub(super) enum Next<T> {
    Frame(T),
    End,
    /// The rest of the file holds no later frame, as when a write was cut short.
    Torn,
    Damaged,
}

pub(super) struct Frames<R> {
    source: BufReader<R>,
    /// Where the frames read so far end.
    pub position: u64,
    pub size: u64,
    /// Kept from frame to frame, since fresh memory costs as much as the reading.
    payload: Vec<u8>,
}

impl<R: Read + Seek> Frames<R> {
    /// Reads the frames from the source's current position on.
    pub fn new(mut source: R, size: u64) -> io::Result<Self> {
        Ok(Self {
            position: source.stream_position()?,
            source: BufReader::new(source),
            size,
            payload: Vec::new(),
        })
    }

    pub fn next<T: Decode<()>>(&mut self) -> io::Result<Next<T>> {
        let Some(room) = self.size.checked_sub(self.position + PREFIX as u64) else {
            return Ok(if self.position >= self.size {
                Next::End
            } else {
                Next::Torn
            });
        };
        let mut prefix = [0; PREFIX];
        self.source.read_exact(&mut prefix)?;
        let Some((length, checksum)) = parse(&prefix) else {
            return self.judge_the_rest();
        };
        if length > room {
            return Ok(Next::Torn);
        }
        let payload = &mut self.payload;
        payload.resize(length as usize, 0);
        self.source.read_exact(payload)?;
        if crc32fast::hash(payload) != checksum {
            return self.judge_the_rest();
        }
        // The limit keeps a forged count from reserving all memory.
        match bincode::decode_from_slice(payload, ENCODING.with_limit::<{ u32::MAX as usize }>()) {
            Ok((value, read)) if read == payload.len() => {
                self.position += PREFIX as u64 + length;
                Ok(Next::Frame(value))
            }
            _ => Ok(Next::Damaged),
        }
    }

    /// A bad frame is damage if another frame starts anywhere after it.
    fn judge_the_rest<T>(&mut self) -> io::Result<Next<T>> {
        self.source.seek(SeekFrom::Start(self.position + 1))?;
        let mut window = [0; PREFIX];
        for (seen, byte) in (1..).zip(
            (&mut self.source)
                .take(self.size - self.position - 1)
                .bytes(),
        ) {
            window.rotate_left(1);
            window[PREFIX - 1] = byte?;
            if seen >= PREFIX && parse(&window).is_some() {
                return Ok(Next::Damaged);
            }
        }
        Ok(Next::Torn)
    }
}

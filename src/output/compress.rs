//! Compressing output on all cores, as a row of independent members.
//!
//! Where a member ends depends only on the bytes, so the file is the same for any number of threads.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread;

use flate2::write::GzEncoder;

use crate::SettingError;

/// Each thread holds a member's text and its result.
const MOST_THREADS: usize = 32;

#[derive(Clone, Copy)]
enum Method {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lz4,
}

impl Method {
    /// The method that a file's extension names.
    fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "gz" => Some(Self::Gzip),
            "zst" => Some(Self::Zstd),
            "xz" => Some(Self::Xz),
            "bz2" => Some(Self::Bzip2),
            "lz4" => Some(Self::Lz4),
            _ => None,
        }
    }

    /// The levels, and the default one. They are those of the method's own command.
    fn levels(self) -> (RangeInclusive<u32>, u32) {
        match self {
            Self::Gzip => (0..=9, 6),
            Self::Zstd => (1..=22, 3),
            Self::Xz => (0..=9, 6),
            Self::Bzip2 => (1..=9, 9),
            // Its encoder has only the first, and uses that for all.
            Self::Lz4 => (1..=12, 1),
        }
    }

    /// How much text a member takes. Each starts with an empty window, so a method with a larger
    /// window needs larger members to compress as well as one stream would.
    fn member_size(self) -> usize {
        match self {
            Self::Gzip => 1 << 20,
            Self::Zstd | Self::Bzip2 | Self::Lz4 => 4 << 20,
            Self::Xz => 16 << 20,
        }
    }
}

/// One thread's compressor.
struct Encoder {
    method: Method,
    level: u32,
    zstd: Option<zstd::bulk::Compressor<'static>>,
}

/// The buffers for one member. They go round between the threads.
#[derive(Default)]
struct Member {
    text: Vec<u8>,
    compressed: Vec<u8>,
}

impl Encoder {
    fn compress(&mut self, mut member: Member) -> io::Result<Member> {
        let Member { text, compressed } = &mut member;
        compressed.clear();
        match self.method {
            Method::Gzip => {
                let mut encoder = GzEncoder::new(compressed, flate2::Compression::new(self.level));
                encoder.write_all(text)?;
                encoder.finish()?;
            }
            #[cfg(feature = "more-compression")]
            Method::Xz => {
                let mut encoder = lzma_rust2::XzWriter::new(
                    compressed,
                    lzma_rust2::XzOptions::with_preset(self.level),
                )?;
                encoder.write_all(text)?;
                encoder.finish()?;
            }
            #[cfg(feature = "more-compression")]
            Method::Bzip2 => {
                let mut encoder =
                    bzip2::write::BzEncoder::new(compressed, bzip2::Compression::new(self.level));
                encoder.write_all(text)?;
                encoder.finish()?;
            }
            #[cfg(feature = "more-compression")]
            Method::Lz4 => {
                let frame = lz4_flex::frame::FrameInfo::new().content_checksum(true);
                let mut encoder = lz4_flex::frame::FrameEncoder::with_frame_info(frame, compressed);
                encoder.write_all(text)?;
                encoder.finish()?;
            }
            #[cfg(not(feature = "more-compression"))]
            Method::Xz | Method::Bzip2 | Method::Lz4 => {
                let message = "this kind of file needs jtape's feature `more-compression`";
                return Err(io::Error::new(io::ErrorKind::Unsupported, message));
            }
            Method::Zstd => {
                let encoder = match &mut self.zstd {
                    Some(encoder) => encoder,
                    none => none.insert(zstd::bulk::Compressor::new(self.level as i32)?),
                };
                encoder.include_checksum(true)?;
                compressed.reserve(zstd::compress_bound(text.len()));
                encoder.compress_to_buffer(text, compressed)?;
            }
        }
        text.clear();
        Ok(member)
    }
}

/// A member to compress, and where to send it then.
type Order = (Member, Sender<io::Result<Member>>);

/// Compresses on several threads. The bytes that it writes do not depend on their number.
pub struct Compressor {
    /// For members that are compressed on the caller's thread.
    encoder: Encoder,
    filling: Member,
    spares: Vec<Member>,
    has_written: bool,
    /// The threads that may still be started, and those that have been. They end with `orders`.
    unstarted: usize,
    started: usize,
    orders: Sender<Order>,
    queue: Arc<Mutex<Receiver<Order>>>,
    /// The members that the threads have, in order.
    pending: VecDeque<Receiver<io::Result<Member>>>,
}

impl Compressor {
    /// The compressor that the extension of `name` calls for, if it is `.gz`, `.zst`, `.xz`, `.bz2` or `.lz4`.
    /// The levels, and the default one, are those of the method's own command.
    pub fn for_name(
        name: &Path,
        level: Option<u32>,
        threads: usize,
    ) -> Result<Option<Self>, SettingError> {
        let Some(method) = Method::of(name) else {
            let message = "a level needs an output whose name ends in .gz, .zst, .xz, .bz2 or .lz4";
            return level.map_or(Ok(None), |_| Err(SettingError::new(message)));
        };
        let (levels, default) = method.levels();
        let level = level.unwrap_or(default);
        if !levels.contains(&level) {
            let (least, most) = levels.into_inner();
            return Err(SettingError::new(format!(
                "the level is {least} to {most} for this kind of file"
            )));
        }
        Ok(Some(Self::new(method, level, threads)))
    }

    fn new(method: Method, level: u32, threads: usize) -> Self {
        let (orders, queue) = channel();
        Self {
            encoder: Encoder { method, level, zstd: None },
            filling: Member::default(),
            spares: Vec::new(),
            has_written: false,
            unstarted: if threads > 1 { threads.min(MOST_THREADS) } else { 0 },
            started: 0,
            orders,
            queue: Mutex::new(queue).into(),
            pending: VecDeque::new(),
        }
    }

    /// Takes `bytes`, and writes any members that are ready to `out`. A full member ends with a line, so
    /// that it can be read without the one before it.
    pub fn write(&mut self, mut bytes: &[u8], out: &mut impl Write) -> io::Result<()> {
        let least = self.encoder.method.member_size();
        let most = least + least / 4;
        loop {
            let held = self.filling.text.len();
            let (from, to) = ((least - 1).saturating_sub(held), most - held);
            let beyond = bytes.get(from..to.min(bytes.len())).unwrap_or_default();
            let line_end = memchr::memchr(b'\n', beyond).map(|newline| from + newline + 1);
            let Some(end) = line_end.or((to <= bytes.len()).then_some(to)) else {
                self.filling.text.extend_from_slice(bytes);
                return Ok(());
            };
            self.filling.text.extend_from_slice(&bytes[..end]);
            bytes = &bytes[end..];
            self.start_thread();
            self.end_member(out)?;
        }
    }

    /// Writes all that has been taken. No bytes at all make one empty member, which is a valid file.
    pub fn finish(&mut self, out: &mut impl Write) -> io::Result<()> {
        if !self.filling.text.is_empty() || !self.has_written {
            self.end_member(out)?;
        }
        self.write_pending(0, out)
    }

    fn start_thread(&mut self) {
        let Some(unstarted) = self.unstarted.checked_sub(1) else { return };
        let (queue, mut encoder) = (self.queue.clone(), Encoder { zstd: None, ..self.encoder });
        let work = move || {
            while let Some((member, reply)) = queue.lock().ok().and_then(|queue| queue.recv().ok())
            {
                // Nobody waits for the member if the run has failed.
                let _ = reply.send(encoder.compress(member));
            }
        };
        // If the system has no more threads to give, the run goes on with fewer.
        self.started += usize::from(thread::Builder::new().spawn(work).is_ok());
        self.unstarted = unstarted;
    }

    fn end_member(&mut self, out: &mut impl Write) -> io::Result<()> {
        self.has_written = true;
        let member = std::mem::take(&mut self.filling);
        if self.started == 0 {
            self.filling = self.encoder.compress(member)?;
            return out.write_all(&self.filling.compressed);
        }
        let (reply, result) = channel();
        self.orders.send((member, reply)).map_err(|_| lost_thread())?;
        self.pending.push_back(result);
        // One more than the threads can take keeps each of them from waiting for the next.
        self.write_pending(self.started + 1, out)?;
        self.filling = self.spares.pop().unwrap_or_default();
        Ok(())
    }

    /// Writes the oldest members until only `left` are pending.
    fn write_pending(&mut self, left: usize, out: &mut impl Write) -> io::Result<()> {
        for result in self.pending.drain(..self.pending.len().saturating_sub(left)) {
            let member = result.recv().map_err(|_| lost_thread())??;
            out.write_all(&member.compressed)?;
            self.spares.push(member);
        }
        Ok(())
    }
}

impl std::fmt::Debug for Compressor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Compressor").finish_non_exhaustive()
    }
}

fn lost_thread() -> io::Error {
    io::Error::other("a compressing thread has ended")
}

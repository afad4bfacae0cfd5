//! Reading ahead on a thread of its own.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{Builder, Scope};

const BUFFERS: usize = 8;
const BUFFER_SIZE: usize = 256 * 1024;

/// A buffer and how much of it is filled.
type Filled = io::Result<(Vec<u8>, usize)>;

/// The receiving end. Dropping it ends the thread after its current read.
pub(crate) struct Pumped {
    filled: Receiver<Filled>,
    emptied: Sender<Vec<u8>>,
    current: io::Take<Cursor<Vec<u8>>>,
}

/// Moves the work of `reader` to a new thread.
pub(crate) fn pump<'scope>(
    scope: &'scope Scope<'scope, '_>,
    mut reader: impl Read + Send + 'scope,
) -> io::Result<Pumped> {
    let (send_filled, filled) = channel();
    let (emptied, receive_emptied) = channel();
    Builder::new().spawn_scoped(scope, move || {
        for mut buffer in std::iter::repeat_n(Vec::new(), BUFFERS).chain(receive_emptied) {
            buffer.resize(BUFFER_SIZE, 0);
            let result = reader.read(&mut buffer);
            let is_last = !matches!(result, Ok(1..));
            if send_filled.send(result.map(|count| (buffer, count))).is_err() || is_last {
                return;
            }
        }
    })?;
    Ok(Pumped { filled, emptied, current: Cursor::default().take(0) })
}

impl Read for Pumped {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.limit() == 0 {
            let Ok(next) = self.filled.recv() else { return Ok(0) };
            let (bytes, count) = next?;
            let spent = std::mem::replace(&mut self.current, Cursor::new(bytes).take(count as u64));
            // The thread is gone once it has read to the end, and wants no more buffers.
            let _ = self.emptied.send(spent.into_inner().into_inner());
        }
        self.current.read(buffer)
    }
}

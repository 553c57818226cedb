//! Logs: JSON lines on standard error. A reader that has stalled loses lines, and holds nothing up.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, SyncSender};
use std::time::Duration;

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;

const QUEUED_LINES: usize = 10_000;
const FLUSH_TIME: Duration = Duration::from_secs(1);

pub static DROPPED_LINES: AtomicU64 = AtomicU64::new(0);

enum Message {
    Line(Vec<u8>),
    Flush(SyncSender<()>),
}

struct Queue(SyncSender<Message>);

impl Write for &Queue {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        if self.0.try_send(Message::Line(line.into())).is_err() {
            DROPPED_LINES.fetch_add(1, Ordering::Relaxed);
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Dropping it gives the lines that are queued a moment to be written.
pub struct Log(Arc<Queue>);

impl Log {
    pub fn start(level: Level) -> Self {
        let (sender, receiver) = mpsc::sync_channel(QUEUED_LINES);
        std::thread::spawn(move || {
            for message in receiver {
                match message {
                    Message::Line(line) => _ = io::stderr().write_all(&line),
                    Message::Flush(done) => _ = done.send(()),
                }
            }
        });
        let queue = Arc::new(Queue(sender));
        let format = tracing_subscriber::fmt::layer().json().flatten_event(true).with_target(false);
        // Other crates' events could hold anything, so they are left out.
        let subscriber = tracing_subscriber::registry()
            .with(Targets::new().with_target("sayso", level))
            .with(format.with_writer(queue.clone()));
        _ = tracing::subscriber::set_global_default(subscriber);
        Self(queue)
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        let (done, flushed) = mpsc::sync_channel(1);
        _ = self.0.0.try_send(Message::Flush(done));
        _ = flushed.recv_timeout(FLUSH_TIME);
    }
}

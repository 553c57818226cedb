use std::pin::Pin;
use std::task::{Context, Poll};

use crate::Error;
use crate::engine::fault;

pub(super) type Reply<T> = oneshot::Sender<Result<T, Error>>;

/// An answer that is on its way. Await it, or [`wait`](Self::wait). Dropping it cancels nothing.
#[must_use]
#[derive(Debug)]
pub struct Pending<T>(Progress<T>);

#[derive(Debug)]
enum Progress<T> {
    Ready(Option<Result<T, Error>>),
    Queued(oneshot::Receiver<Result<T, Error>>),
    Awaited(oneshot::AsyncReceiver<Result<T, Error>>),
}

impl<T> Pending<T> {
    pub(super) fn ready(result: Result<T, Error>) -> Self {
        Self(Progress::Ready(Some(result)))
    }

    pub(super) fn new() -> (Reply<T>, Self) {
        let (reply, answer) = oneshot::channel();
        (reply, Self(Progress::Queued(answer)))
    }

    /// Blocks until the answer is there.
    pub fn wait(self) -> Result<T, Error> {
        match self.0 {
            Progress::Ready(result) => result,
            Progress::Queued(answer) => answer.recv().ok(),
            Progress::Awaited(_) => None,
        }
        .unwrap_or_else(|| Err(fault()))
    }
}

impl<T: Unpin> Future for Pending<T> {
    type Output = Result<T, Error>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let mut answer = match std::mem::replace(&mut self.0, Progress::Ready(None)) {
            Progress::Ready(result) => return Poll::Ready(result.unwrap_or_else(|| Err(fault()))),
            Progress::Queued(answer) => answer.into_future(),
            Progress::Awaited(answer) => answer,
        };
        let polled = Pin::new(&mut answer).poll(context);
        self.0 = Progress::Awaited(answer);
        polled.map(|answer| answer.unwrap_or_else(|_| Err(fault())))
    }
}

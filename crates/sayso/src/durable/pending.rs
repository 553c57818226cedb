use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

use crate::Error;
use crate::state::fault;

pub(super) type Reply<T> = oneshot::Sender<Result<T, Error>>;

/// An answer that is on its way. Await it, or [`wait`](Self::wait). Dropping it cancels nothing.
#[must_use]
#[derive(Debug)]
pub struct Pending<T>(Progress<T>);

#[derive(Debug)]
enum Progress<T> {
    Ready(Option<Result<T, Error>>),
    Queued(oneshot::AsyncReceiver<Result<T, Error>>),
}

struct Sleeper(Thread);

impl Wake for Sleeper {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

impl<T> Pending<T> {
    pub(super) fn ready(result: Result<T, Error>) -> Self {
        Self(Progress::Ready(Some(result)))
    }

    pub(super) fn new() -> (Reply<T>, Self) {
        let (reply, answer) = oneshot::channel();
        (reply, Self(Progress::Queued(answer.into_future())))
    }

    /// Blocks until the answer is there, also after it was awaited in vain.
    pub fn wait(mut self) -> Result<T, Error> {
        let waker = Waker::from(Arc::new(Sleeper(thread::current())));
        loop {
            match self.look(&mut Context::from_waker(&waker)) {
                Poll::Ready(answer) => return answer,
                Poll::Pending => thread::park(),
            }
        }
    }

    fn look(&mut self, context: &mut Context<'_>) -> Poll<Result<T, Error>> {
        let answer = match &mut self.0 {
            Progress::Ready(answer) => Poll::Ready(answer.take()),
            Progress::Queued(answer) => Pin::new(answer).poll(context).map(Result::ok),
        };
        answer.map(|answer| answer.unwrap_or_else(|| Err(fault())))
    }
}

impl<T: Unpin> Future for Pending<T> {
    type Output = Result<T, Error>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        self.look(context)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_answer_can_be_waited_for_after_it_was_polled() {
        let (reply, mut pending) = Pending::new();
        assert!(Pin::new(&mut pending).poll(&mut Context::from_waker(Waker::noop())).is_pending());
        thread::spawn(move || reply.send(Ok(7)));
        assert_eq!(pending.wait().unwrap(), 7);
    }
}

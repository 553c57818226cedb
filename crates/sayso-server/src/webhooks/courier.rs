//! The thread that claims messages, has each sent by a thread of its own, and notes what came of it.
//!
//! A claim is a lease in the database, so servers share the work, and take over a dead one's.

use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};
use std::{io, thread};

use sayso::durable::Durable;
use sayso_ledger::{Claimed, Ledger};

use super::Webhooks;
use super::receiver::{self, Receiver, unix_time};

/// Messages under way to one receiver, from this server. One that fails gets one, after a rest.
const LANES: usize = 8;
const REST: Duration = Duration::from_secs(1);
const LEASE: Duration = receiver::TIMEOUT.saturating_add(Duration::from_secs(5));
const LONGEST_BACKOFF: Duration = Duration::from_secs(600);
const POLL: Duration = Duration::from_millis(100);
/// Counting the outbox reads all of it, so it gets at most one part in so many of the time.
const CENSUS: Duration = Duration::from_secs(1);
const CENSUS_SHARE: u32 = 50;
/// At shutdown: for the messages under way, and then to hand back those that still are.
const LAST_SENDS: Duration = Duration::from_secs(2);
const LAST_NOTES: Duration = Duration::from_secs(2);

type Outcome = (Claimed, Result<(), String>);

enum Event {
    Sent(Outcome),
    Stop,
}

/// Dropping it ends the deliveries.
pub struct Courier {
    events: mpsc::Sender<Event>,
    ended: mpsc::Receiver<()>,
}

impl Courier {
    pub fn start(durable: Durable, ledger: Ledger, webhooks: Arc<Webhooks>) -> io::Result<Self> {
        let ((events, inbox), (end, ended)) = (mpsc::channel(), mpsc::channel());
        let (destinations, under_way, finished) = Default::default();
        let rounds = Rounds {
            durable,
            ledger,
            webhooks,
            events: events.clone(),
            destinations,
            under_way,
            finished,
            next_census: Instant::now(),
        };
        thread::Builder::new().name("sayso-courier".into()).spawn(move || {
            rounds.run(&inbox);
            _ = end.send(());
        })?;
        Ok(Self { events, ended })
    }
}

impl Drop for Courier {
    fn drop(&mut self) {
        _ = self.events.send(Event::Stop);
        _ = self.ended.recv_timeout(LAST_SENDS + LAST_NOTES);
    }
}

struct Destination {
    address: String,
    receiver: Option<Arc<Receiver>>,
    /// When an attempt last failed, unless one has succeeded since.
    failed: Option<Instant>,
}

struct Rounds {
    durable: Durable,
    ledger: Ledger,
    webhooks: Arc<Webhooks>,
    events: mpsc::Sender<Event>,
    destinations: HashMap<String, Destination>,
    /// The destination of each message that is being sent.
    under_way: HashMap<u64, String>,
    /// Attempts of which the database has not been told.
    finished: Vec<Outcome>,
    next_census: Instant,
}

fn micros_from_now(wait: Duration) -> i64 {
    (unix_time() + wait).as_micros() as i64
}

/// It doubles from a second. The message's id spreads it, so that retries do not come in waves.
fn backoff(id: u64, attempts: u64) -> Duration {
    let doubled = Duration::from_secs(1 << attempts.saturating_sub(1).min(20));
    doubled.min(LONGEST_BACKOFF).mul_f64(1.0 - (id % 25) as f64 / 100.0)
}

impl Rounds {
    fn run(mut self, inbox: &mpsc::Receiver<Event>) {
        let mut is_failing = false;
        loop {
            let first = inbox.recv_timeout(if is_failing { REST } else { POLL }).ok();
            for event in first.into_iter().chain(inbox.try_iter()) {
                match event {
                    Event::Sent(outcome) => self.finish(outcome),
                    Event::Stop => return self.stop(inbox),
                }
            }
            let round = self.round();
            if let (Err(cause), false) = (&round, is_failing) {
                tracing::warn!(%cause, "webhooks wait, since the outbox cannot be used");
            }
            is_failing = round.is_err();
        }
    }

    fn round(&mut self) -> Result<(), sayso::Error> {
        self.note_finished()?;
        // A server that is behind may not know that a webhook has moved or gone.
        let status = self.durable.status();
        status.refusal.map_or(Ok(()), Err)?;
        self.follow_subscriptions()?;
        if Instant::now() >= self.next_census {
            self.take_census(status.position)?;
        }
        if self.destinations.is_empty() {
            return Ok(());
        }
        let room = |name: &str| {
            let lanes = match self.destinations.get(name) {
                Some(Destination { receiver: Some(_), failed, .. }) => {
                    failed.map_or(LANES, |failed| usize::from(failed.elapsed() >= REST))
                }
                _ => 0,
            };
            lanes.saturating_sub(self.under_way.values().filter(|each| *each == name).count())
        };
        let claimed = self.ledger.claim(micros_from_now(Duration::ZERO), LEASE, room)?;
        if let Some(latest) = claimed.iter().map(|each| each.message.position).max() {
            self.durable.reach(latest).wait()?;
            self.follow_subscriptions()?;
        }
        claimed.into_iter().for_each(|each| self.send(each));
        Ok(())
    }

    fn follow_subscriptions(&mut self) -> Result<(), sayso::Error> {
        let subscriptions = self.durable.subscriptions()?;
        let mut known = std::mem::take(&mut self.destinations);
        for each in subscriptions {
            let unchanged = known.remove(&each.name).filter(|known| known.address == each.address);
            let destination = unchanged.unwrap_or_else(|| Destination {
                receiver: Receiver::new(&self.webhooks, &each.name, &each.address).map(Arc::new),
                address: each.address,
                failed: None,
            });
            self.destinations.insert(each.name, destination);
        }
        Ok(())
    }

    /// Counts what waits, and drops the messages of webhooks that were removed by `position`.
    fn take_census(&mut self, position: u64) -> Result<(), sayso::Error> {
        let (start, mut waiting) = (Instant::now(), 0);
        for backlog in self.ledger.backlog()? {
            // Later messages may be for a webhook that this server has yet to hear of.
            if self.destinations.contains_key(&backlog.destination)
                || backlog.oldest_position > position
            {
                waiting += backlog.messages;
            } else {
                self.ledger.drop_destination(&backlog.destination)?;
            }
        }
        self.webhooks.waiting.store(waiting, Relaxed);
        self.next_census = Instant::now() + CENSUS.max(start.elapsed() * CENSUS_SHARE);
        Ok(())
    }

    /// A message that cannot be sent now comes back when its lease ends.
    fn send(&mut self, claimed: Claimed) {
        let (id, name) = (claimed.id, claimed.message.destination.clone());
        let Some(receiver) = self.destinations.get(&name).and_then(|each| each.receiver.clone())
        else {
            return;
        };
        let events = self.events.clone();
        let spawned = thread::Builder::new().name("sayso-webhook".into()).spawn(move || {
            let result = receiver.send(&claimed.message.body);
            _ = events.send(Event::Sent((claimed, result)));
        });
        if spawned.is_ok() {
            self.under_way.insert(id, name);
        }
    }

    fn finish(&mut self, (claimed, result): Outcome) {
        let Claimed { id, attempts, message } = &claimed;
        self.under_way.remove(id);
        if let Some(destination) = self.destinations.get_mut(&message.destination) {
            destination.failed = result.is_err().then(Instant::now);
        }
        let count = if result.is_ok() { &self.webhooks.delivered } else { &self.webhooks.failed };
        count.fetch_add(1, Relaxed);
        if let Err(cause) = &result {
            let (webhook, position) = (&message.destination, message.position);
            tracing::warn!(webhook, position, attempts, cause, "a webhook was not delivered");
        }
        self.finished.push((claimed, result));
    }

    /// If it fails, it is all tried again before anything more is claimed.
    fn note_finished(&mut self) -> sayso_ledger::Result<()> {
        let delivered = self.finished.iter().filter(|(_, result)| result.is_ok());
        let delivered: Vec<_> = delivered.map(|(claimed, _)| claimed.id).collect();
        if !delivered.is_empty() {
            self.ledger.delivered(&delivered)?;
        }
        for (Claimed { id, attempts, .. }, result) in &self.finished {
            if let Err(cause) = result {
                self.ledger.retry(*id, micros_from_now(backoff(*id, *attempts)), cause)?;
            }
        }
        self.finished.clear();
        Ok(())
    }

    fn stop(mut self, inbox: &mpsc::Receiver<Event>) {
        let start = Instant::now();
        while !self.under_way.is_empty()
            && let Ok(Event::Sent(outcome)) =
                inbox.recv_timeout(LAST_SENDS.saturating_sub(start.elapsed()))
        {
            self.finish(outcome);
        }
        let handed_back = self.note_finished().and_then(|()| {
            let mut ids = self.under_way.keys();
            ids.try_for_each(|&id| self.ledger.retry(id, 0, "its server stopped"))
        });
        if let Err(cause) = handed_back {
            tracing::warn!(%cause, "some webhooks will be sent again");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_backoff_doubles_up_to_its_limit() {
        let waits = [1, 2, 3, 10, 11, u64::MAX].map(|attempts| backoff(0, attempts).as_secs());
        assert_eq!(waits, [1, 2, 4, 512, 600, 600]);
        assert_eq!(backoff(24, 99).as_secs_f64().round(), 456.0);
    }
}

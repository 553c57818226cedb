//! A growing set of tells, which says quickly which of them can give a saying to an entry.

use std::collections::BTreeMap;

use sayso_proof::TellId;

use crate::book::SayingId;
use crate::{Book, Moment};

/// Holds, under each saying and the order of its revocation, each tell that no earlier one
/// outlasts. The first that is unrevoked at a moment is then also the earliest.
pub(super) struct Supply {
    tells: BTreeMap<(SayingId, u64), TellId>,
    /// Spares the look-up for a saying that has no tell here.
    stocked: Vec<bool>,
}

impl Supply {
    pub fn new(book: &Book) -> Self {
        Self { tells: BTreeMap::new(), stocked: vec![false; book.sayings.len()] }
    }

    pub fn add(&mut self, book: &Book, id: TellId) {
        let tell = &book.tells[id.0];
        let (saying, until) = (tell.saying, tell.serves_until());
        if self.first_lasting(saying, until).is_some_and(|other| other <= id) {
            return;
        }
        while let Some((&key, &other)) = self.tells.range((saying, 0)..=(saying, until)).next_back()
            && other > id
        {
            self.tells.remove(&key);
        }
        self.tells.insert((saying, until), id);
        self.stocked[saying.0] = true;
    }

    /// The earliest tell of the saying that was not revoked before `moment`. It may be later.
    pub fn get(&self, saying: SayingId, moment: Moment) -> Option<TellId> {
        self.first_lasting(saying, moment.order)
    }

    /// The order up to which the saying is in supply.
    pub fn lasts_until(&self, saying: SayingId) -> Option<u64> {
        self.tells.range((saying, 0)..=(saying, u64::MAX)).next_back().map(|(key, _)| key.1)
    }

    fn first_lasting(&self, saying: SayingId, order: u64) -> Option<TellId> {
        self.stocked[saying.0].then_some(())?;
        self.tells.range((saying, order)..=(saying, u64::MAX)).next().map(|(_, &tell)| tell)
    }
}

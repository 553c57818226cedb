//! A release whose use has been recorded.

use super::{Durable, Receipt};
use crate::release::Release;
use crate::{Error, ErrorKind, Request};

impl Durable {
    /// What may be handed over once the [request of a release](Release::request) has been
    /// [acted on](super::Write::act). `request` and `record` are those that the release was given.
    ///
    /// It goes by what the ledger says, which differs from that release if a write came in between,
    /// if the action overrode a denial, or if the receipt is a repeat.
    pub fn released(
        &self,
        request: &Request,
        record: &str,
        receipt: &Receipt,
    ) -> Result<Release, Error> {
        let is_the_same = |acted: &&sayso_lang::Request| {
            (&acted.subject, &acted.action, &acted.resource)
                == (&request.0.subject, &request.0.action, &request.0.resource)
        };
        match receipt.request.as_deref().filter(is_the_same).zip(receipt.decision()) {
            None => Err(Error::new(ErrorKind::Invalid, "the receipt is not that of this request")),
            recorded => self.sayso().release_by(request, record, recorded),
        }
    }
}

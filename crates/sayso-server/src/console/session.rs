//! Sessions. One is a sealed cookie, so any server of the ledger can resume it.

use std::time::Duration;

use sayso::durable::Write;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tokio::runtime::Handle;

use super::Answer;
use super::visit::{Visit, redirect};
use crate::access::{Caller, Pass, keys};
use crate::http::Problem;

/// For each actor that has signed out, a value that changes each time.
const SIGN_OUTS: &str = "sign-outs";

/// Each has a cookie of its own, since an officer can be a patient too.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Console,
    Portal,
}

impl Side {
    pub fn cookie(self) -> &'static str {
        if self == Self::Console { "console" } else { "portal" }
    }

    pub fn home(self) -> &'static str {
        if self == Self::Console { "overview" } else { "my-data" }
    }

    fn life(self) -> Duration {
        Duration::from_secs(if self == Self::Console { 8 * 3600 } else { 3600 })
    }
}

#[derive(Serialize, Deserialize)]
struct Session {
    id: String,
    pass: Pass,
    /// The actor's last sign-out before it began, and a position by which that was written.
    follows: Option<Value>,
    position: u64,
}

impl Visit {
    fn last_sign_out(&self, caller: &Caller) -> Result<Option<Value>, Problem> {
        Ok(self.app.durable.setting(SIGN_OUTS, &caller.actor)?)
    }

    pub async fn resume(&mut self, side: Side) -> Result<(), Problem> {
        let (app, ended) = (self.app.clone(), || Problem::unauthenticated("sign in again"));
        let sealed = self.cookie(side.cookie()).ok_or_else(ended)?;
        let session: Session = app.console.seal.open(side.cookie(), sealed).ok_or_else(ended)?;
        app.gate.reach_issue(session.position).await?;
        let caller = app.gate.honour(&session.pass, &app.console.seal).await?;
        if self.last_sign_out(&caller)? != session.follows {
            return Err(ended());
        }
        (self.call.caller, self.side) = (caller, Some(side));
        self.browser = format!("session {}", session.id);
        Ok(())
    }

    pub fn begin_session(&self, pass: Pass) -> Answer {
        let (app, seal) = (&self.app, &self.app.console.seal);
        let caller = Handle::current().block_on(app.gate.honour(&pass, seal))?;
        let side = if caller.person().is_some() { Side::Portal } else { Side::Console };
        let (id, follows) =
            (keys::random::<16>().map_err(Problem::fault)?, self.last_sign_out(&caller)?);
        let session = Session { id, pass, follows, position: app.durable.status().position };
        let mut response = redirect(side.home());
        let sealed = seal.close(side.cookie(), &session, side.life());
        self.set_cookie(&mut response, side.cookie(), &sealed, None);
        Ok(response)
    }
}

/// Ends all the actor's sessions, since a copy of the cookie would outlive its removal.
pub fn sign_out(visit: &Visit) -> Answer {
    let value = keys::random::<8>().map_err(Problem::fault)?;
    let actor = &visit.caller.actor;
    visit.app.durable.write(Write::set(SIGN_OUTS, actor, Some(value.into())).by(actor)).wait()?;
    let mut response = redirect("sign-in?done=signed-out");
    if let Some(side) = visit.side {
        visit.set_cookie(&mut response, side.cookie(), "", Some(Duration::ZERO));
    }
    Ok(response)
}

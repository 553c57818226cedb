//! `act`: the decision, the record, the effects and the duties, in one write.

use super::effect::Changes;
use crate::duty::Owed;
use crate::{Decision, Refusal, Request, World, vocabulary};

impl World {
    pub fn act(&mut self, request: &Request) -> Decision {
        self.may_rewind = false;
        let decision = self.attempt(request).unwrap_or_else(|reason| {
            _ = self.write(|world| {
                world.close_request(request, false);
                Ok(())
            });
            Decision::denial(reason)
        });
        // What the system owes at once. It fails only on rules that no write would have let in.
        _ = self.advance_to(self.now);
        decision
    }

    /// The error is the reason for denying what the policy does not.
    fn attempt(&mut self, request: &Request) -> Result<Decision, &'static str> {
        if request.is_for_any() {
            return Err("purpose_needed");
        }
        let (decision, duties) = (self.check(request), self.duties_of(request));
        let effects = if decision.is_permit() { self.effects_of(request) } else { Ok(Vec::new()) };
        let effects = effects.map_err(|_| "unevaluable")?;
        let recorded = self.write(|world| {
            match (decision.outcome, decision.reason) {
                ("permit", _) => world.carry_out(request, &effects, &duties)?,
                ("pending", "duties") => world.suspend(request, &duties),
                ("pending", _) => {}
                _ => world.close_request(request, false),
            }
            Ok(())
        });
        recorded.map(|()| decision).map_err(|_| "constraint")
    }

    /// Duties are fulfilled before an effect can move the subject, and before its own start.
    pub(super) fn carry_out(
        &mut self,
        request: &Request,
        effects: &Changes,
        owed: &[Owed],
    ) -> Result<(), Refusal> {
        self.close_request(request, true);
        self.fulfil_duties(request);
        self.record(request, effects)?;
        self.start_duties(owed);
        Ok(())
    }

    pub(crate) fn record(&mut self, request: &Request, effects: &Changes) -> Result<(), Refusal> {
        let purpose =
            request.purpose.as_deref().map_or_else(vocabulary::nobody, vocabulary::purpose);
        for resource in &request.resources {
            self.done.insert(vec![
                request.subject.clone().into(),
                request.action.clone().into(),
                resource.clone().into(),
                self.now.into(),
                request.role.clone().unwrap_or_else(vocabulary::nobody).into(),
                purpose.clone().into(),
            ]);
        }
        self.apply_effects(effects)
    }
}

//! A record with its permitted fields only.

mod fields;
mod record;

use std::collections::BTreeSet;

use sayso_lang::value::spelling::is_within;
use serde::ser::Error as _;
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use crate::authzen::Answer;
use crate::authzen::json::Object;
use crate::authzen::request::given;
use crate::{Decision, Error, ErrorKind, Request, Sayso};
use fields::{Releaser, Trial};
use record::Shape;

/// The most bytes of one record.
pub const MAX_RECORD_BYTES: usize = 16 << 20;

/// What may be handed over of a record.
///
/// It serialises as an [AuthZEN answer](crate::authzen::Answer), with `record` and `withheld`.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Release {
    record: Option<String>,
    withheld: Vec<String>,
    request: Request,
    decision: Decision,
}

impl Release {
    /// The record as one line of JSON, with the released fields only. `None` if nothing is released.
    pub fn record(&self) -> Option<&str> {
        self.record.as_deref()
    }

    /// The fields that the record has and the request asks for, but that are denied or pending.
    pub fn withheld(&self) -> &[String] {
        &self.withheld
    }

    /// The permit for the released fields together, with the duties that they bring. If nothing is
    /// released, the denial or the pending decision.
    pub fn decision(&self) -> &Decision {
        &self.decision
    }

    /// The request that got that decision. [Act](Sayso::act) on it to record the use and open its duties.
    pub fn request(&self) -> &Request {
        &self.request
    }

    /// Its JSON under another answer. The record is left out unless that answer permits.
    #[doc(hidden)]
    pub fn answered(&self, answer: Answer) -> Result<impl Serialize + '_, serde_json::Error> {
        #[derive(Serialize)]
        struct Answered<'r> {
            #[serde(flatten)]
            answer: Answer,
            record: Option<&'r RawValue>,
            withheld: &'r [String],
        }
        let record = self.record().filter(|_| answer.permits());
        let record = record.map(serde_json::from_str).transpose()?;
        Ok(Answered { answer, record, withheld: &self.withheld })
    }
}

impl Serialize for Release {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.answered(self.decision.clone().into()).map_err(S::Error::custom)?.serialize(serializer)
    }
}

fn is_named(field: &str, request: &sayso_lang::Request, nests: bool) -> bool {
    request.fields.iter().any(|name| if nests { is_within(field, name) } else { field == name })
}

impl Sayso {
    /// Cuts a JSON object down to the fields that the request is permitted together, and that it
    /// names if it names any. Undeclared members are dropped. It changes nothing.
    ///
    /// The record's values lie over the resource's stored attributes, as properties do. For a
    /// dataset the record is a row, and the column `a.b` may be nested or have that name.
    ///
    /// ```
    /// use sayso::{Policy, Sayso};
    ///
    /// let sayso = Sayso::new(&Policy::parse(
    ///     "shop.sayso",
    ///     "type user; type card { name: string, pin: string }; action read;
    ///      permit anyone to read on every card fields(name);",
    /// )?)?;
    /// let record = r#"{"name": "Ana", "pin": "1234", "note": "undeclared"}"#;
    /// let release = sayso.release(&"user:ben to read on card:1".parse()?, record)?;
    /// assert_eq!(release.record(), Some(r#"{"name":"Ana"}"#));
    /// assert_eq!(release.withheld(), ["pin"]);
    /// # Ok::<(), sayso::Error>(())
    /// ```
    pub fn release(&self, request: &Request, record: &str) -> Result<Release, Error> {
        self.release_by(request, record, None)
    }

    /// With an action that was `recorded`, its decision stands in for a new one.
    pub(crate) fn release_by(
        &self,
        request: &Request,
        record: &str,
        recorded: Option<(&sayso_lang::Request, &Decision)>,
    ) -> Result<Release, Error> {
        let invalid = |cause| Error::new(ErrorKind::Invalid, format!("in the record, {cause}"));
        if record.len() > MAX_RECORD_BYTES {
            let message = format!("a record may have at most {MAX_RECORD_BYTES} bytes");
            return Err(Error::new(ErrorKind::Invalid, message));
        }
        let object: Object<'_> = serde_json::from_str(record.trim_start_matches('\u{feff}'))
            .map_err(|error| invalid(error.to_string()))?;
        let (state, now) = self.present()?;
        let (engine, mut request) = (&state.engine, request.0.clone());
        let declared = engine.field_names(&request.resource, now);
        let nests = matches!(request.resource.type_name(), "dataset" | "column");
        let shape = Shape { fields: declared.iter().map(String::as_str).collect(), nests };
        let tree = shape.object(&object, "", 0).map_err(invalid)?;

        if !nests {
            let own = request.properties.len();
            let values = object.members().filter(|member| shape.fields.contains(member.name));
            let resource = &request.resource;
            request
                .properties
                .extend(values.map(|each| (resource.clone(), each.name.into(), given(each))));
            // An officer's verdict is on a request with its properties, so none is added needlessly.
            let restated = engine.restated(&request, now);
            let added = request.properties.split_off(own).into_iter();
            request.properties.extend(added.filter(|(_, name, _)| !restated.contains(&&**name)));
        }
        let mut wanted = BTreeSet::new();
        tree.add_fields(&mut wanted);
        let named_by = |request: &sayso_lang::Request, mut fields: BTreeSet<_>| {
            fields.retain(|&field| request.fields.is_empty() || is_named(field, request, nests));
            fields
        };
        let wanted = named_by(&request, wanted);

        let trial = match recorded {
            None => Releaser { engine, now }.most_of(request, wanted.clone()),
            Some((acted, decision)) => {
                let mut decision = decision.inner.clone();
                if request.purpose != acted.purpose {
                    decision.purpose.clone_from(&acted.purpose);
                }
                Trial { fields: named_by(acted, wanted.clone()), request: acted.clone(), decision }
            }
        };
        let is_permit = trial.is_permit();
        let Trial { fields, mut request, decision } = trial;
        request.purpose = decision.purpose.clone().or(request.purpose);
        let withheld = wanted.iter().filter(|&field| !is_permit || !fields.contains(field));
        Ok(Release {
            record: is_permit.then(|| tree.with_only(&fields).unwrap_or_else(|| "{}".into())),
            withheld: withheld.map(|&field| field.into()).collect(),
            request: Request(request),
            decision: Decision {
                inner: decision,
                position: recorded.and_then(|(_, it)| it.position),
            },
        })
    }
}

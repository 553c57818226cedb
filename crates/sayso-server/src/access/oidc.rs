//! People's tokens: JWTs that the identity provider has signed for this server.

use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::{Validation, decode, decode_header};
use sayso::Entity;
use serde_json::{Map, Value};

use super::jwks::KeySet;
use crate::Oidc;
use crate::http::Problem;

const MAX_TOKEN_BYTES: usize = 16 << 10;
const CLOCK_SKEW_SECONDS: u64 = 30;

pub struct Verifier {
    settings: Oidc,
    keys: KeySet,
}

fn refused(cause: &str) -> Problem {
    Problem::unauthenticated(format!("the token {cause}"))
}

impl Verifier {
    pub fn new(settings: &Oidc) -> Result<Self, String> {
        let entity = format!("{}:id", settings.principal_type).parse::<Entity>();
        if !entity.is_ok_and(|entity| entity.id() == "id") {
            return Err("`--oidc-principal-type` must be the name of a type, such as `user`".into());
        }
        Ok(Self {
            keys: KeySet::new(&settings.jwks, settings.refresh)?,
            settings: settings.clone(),
        })
    }

    pub async fn person(&self, token: &str) -> Result<Entity, Problem> {
        self.subject(&self.claims(token, &self.settings.audience).await?)
    }

    /// The person in an ID token, which must answer this client's own request.
    pub async fn signed_in(
        &self,
        token: &str,
        client: &str,
        nonce: &str,
    ) -> Result<Entity, Problem> {
        let claims = self.claims(token, client).await?;
        if claims.get("nonce").is_none_or(|own| own != nonce) {
            return Err(refused("is for another sign-in"));
        }
        if claims.get("azp").is_some_and(|party| party != client) {
            return Err(refused("was issued to another client"));
        }
        self.subject(&claims)
    }

    async fn claims(&self, token: &str, audience: &str) -> Result<Map<String, Value>, Problem> {
        if token.len() > MAX_TOKEN_BYTES {
            return Err(refused(&format!("may have at most {MAX_TOKEN_BYTES} bytes")));
        }
        let header = decode_header(token).map_err(|_| refused("is not a signed JWT"))?;
        let mut validation = Validation::new(header.alg);
        validation.set_issuer(&[&self.settings.issuer]);
        validation.set_audience(&[audience]);
        validation.set_required_spec_claims(&["exp", "iss", "aud"]);
        (validation.leeway, validation.validate_nbf) = (CLOCK_SKEW_SECONDS, true);

        for key in self.keys.fitting(&header).await? {
            let error = match decode::<Map<String, Value>>(token, &key, &validation) {
                Ok(token) => return Ok(token.claims),
                Err(error) => error.into_kind(),
            };
            return Err(match error {
                ErrorKind::InvalidSignature => continue,
                ErrorKind::ExpiredSignature => refused("has expired"),
                ErrorKind::ImmatureSignature => refused("is not valid yet"),
                ErrorKind::InvalidIssuer => refused("is from another issuer"),
                ErrorKind::InvalidAudience => refused("is for another audience"),
                ErrorKind::MissingRequiredClaim(claim) => refused(&format!("lacks `{claim}`")),
                _ => refused("is malformed"),
            });
        }
        Err(refused("is not signed with a key of the issuer"))
    }

    fn subject(&self, claims: &Map<String, Value>) -> Result<Entity, Problem> {
        let claim = &self.settings.subject_claim;
        // Many providers let anyone put any address in their profile.
        let verified = claims.get("email_verified");
        if claim == "email" && verified.is_some_and(|it| *it != true && *it != "true") {
            return Err(refused("has an email address that is not verified"));
        }
        match claims.get(claim).and_then(Value::as_str).filter(|id| !id.is_empty()) {
            Some(id) => Ok(Entity::new(&self.settings.principal_type, id)),
            None => Err(refused(&format!("lacks the string `{claim}`"))),
        }
    }
}

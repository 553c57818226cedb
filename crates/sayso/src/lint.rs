//! What [`Policy::lint`] finds.

pub use sayso_lint::{Finding, Severity, Witness};

use crate::Policy;

impl Policy {
    /// Looks for mistakes that checking lets through, such as a permit that can never apply or a
    /// duty that nobody may perform. It goes by the facts in the policy's own files.
    ///
    /// ```
    /// use sayso::Policy;
    /// use sayso::lint::Severity;
    ///
    /// let policy = Policy::parse(
    ///     "shop.sayso",
    ///     "action buy;
    ///      context { age: number };
    ///      @adults permit anyone to buy when context.age > 17 and context.age < 13;",
    /// )?;
    /// let findings = policy.lint();
    /// assert_eq!((findings[0].code, findings[0].severity), ("unsatisfiable", Severity::Error));
    /// assert_eq!(findings[0].label.as_deref(), Some("adults"));
    /// # Ok::<(), sayso::Error>(())
    /// ```
    pub fn lint(&self) -> Vec<Finding> {
        sayso_lint::lint(&self.0)
    }
}

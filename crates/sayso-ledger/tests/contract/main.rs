//! What a ledger promises, on both databases.
#![cfg(test)]

/// Runs each function of a [`support::Place`] on SQLite, and on PostgreSQL.
macro_rules! on_both {
    ($($name:ident),* $(,)?) => {
        mod sqlite {
            $(#[test]
            fn $name() {
                super::$name(&crate::support::Place::sqlite());
            })*
        }
        mod postgres {
            $(#[test]
            #[ignore = "needs PostgreSQL"]
            fn $name() {
                super::$name(&crate::support::Place::postgres());
            })*
        }
    };
}

mod appending;
mod connection;
#[cfg(unix)]
mod full_disk;
mod opening;
mod outbox;
mod relay;
mod snapshots;
mod support;
mod tampering;
mod transfer;

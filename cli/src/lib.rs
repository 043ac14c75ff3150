//! Runs lcon programs: source and input in, outcome out.
//!
//! A [`Script`] is compiled once and can run on many inputs.
//!
//! ```
//! use lcon::{Outcome, Party, Script, Settings, Source};
//!
//! let source = Source::new("price.lcon", "
//!     fun total(line) @ {qty: Natural, price: Positive} -> NonNegative = line.qty * line.price;
//!     total(input)
//! ");
//! let script = Script::compile(&source, Settings::default())?;
//!
//! let good = script.run(&Source::new("good.json", r#"{"qty": 3, "price": 4}"#))?;
//! assert_eq!(good.outcome, Outcome::Value("12".into()));
//!
//! let bad = script.run(&Source::new("bad.json", r#"{"qty": -1, "price": 4}"#))?;
//! assert_eq!(bad.outcome, Outcome::Blame { label: "total".into(), party: Party::Context });
//! assert!(bad.report(false).contains(".qty"));
//! # Ok::<(), lcon::Invalid>(())
//! ```
//!
//! | Feature | Adds |
//! |---|---|
//! | `diff` | the differential tester, as the module `diff` |
//! | `command`, the default | `diff`, and the `lcon` binary with all that it depends on |

pub use script::{
    Cache, Checks, Config, Cost, Counts, Engine, Format, Invalid, Level, Line, Lines, Monitor,
    Outcome, Part, Party, Place, Policy, Results, Rule, Run, Script, Settings, Source, Style,
    Violation,
};
#[cfg(feature = "diff")]
#[doc(inline)]
pub use tester as diff;

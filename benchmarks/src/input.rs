//! Generated inputs, and the generated program that tests how compilation scales.

use std::io::{Result, Write};

/// The form of the JSON that a program expects. Each form grows with one number, its size.
#[derive(Clone, Copy, Debug)]
pub enum Input {
    /// The size itself.
    Number,
    /// `{"calls": size, "start": 0}`.
    Calls,
    /// `{"size": size, ...}`, with settings that the simplifier cannot see.
    Settings,
    /// So many orders.
    Orders,
}

const SETTINGS: &str = r#""by": 1, "last": 7, "stages": [
    {"kind": "gain", "by": 80}, {"kind": "mirror", "by": 60000},
    {"kind": "quantise", "by": 16}, {"kind": "gain", "by": 105}]"#;

impl Input {
    pub fn write(self, size: u64, out: &mut dyn Write) -> Result<()> {
        match self {
            Input::Number => writeln!(out, "{size}"),
            Input::Calls => writeln!(out, r#"{{"calls": {size}, "start": 0}}"#),
            Input::Settings => writeln!(out, r#"{{"size": {size}, {SETTINGS}}}"#),
            Input::Orders => list(size, out, order),
        }
    }
}

fn list(
    len: u64,
    out: &mut dyn Write,
    item: impl Fn(u64, &mut dyn Write) -> Result<()>,
) -> Result<()> {
    write!(out, "[")?;
    for index in 0..len {
        write!(out, "{}", if index == 0 { "" } else { ", " })?;
        item(index, out)?;
    }
    write!(out, "]")
}

fn order(id: u64, out: &mut dyn Write) -> Result<()> {
    let (customer, status) = (id * 7 % 5003, ["paid", "open", "cancelled"][id as usize % 3]);
    write!(out, r#"{{"id": {id}, "customer": "customer-{customer}", "#)?;
    write!(out, r#""status": "{status}", "lines": "#)?;
    list(1 + id % 5, out, |line, out| {
        let sku = (id * 31 + line * 17) % 9973;
        write!(out, r#"{{"sku": "sku-{sku}", "qty": {}, "price": {}}}"#, 1 + sku % 9, 50 + sku)
    })?;
    writeln!(out, "}}")
}

/// A program that passes its input down a chain of functions, each with an overloaded contract
/// and a union assertion.
pub fn chain(functions: u64, out: &mut dyn Write) -> Result<()> {
    const OVERLOADED: &str = "(Number -> Number) & (String -> String)";
    writeln!(out, "fun f1(x) @ {OVERLOADED} = x @ Number | String;")?;
    for n in 2..=functions {
        writeln!(out, "fun f{n}(x) @ {OVERLOADED} = f{}(x @ Number | String);", n - 1)?;
    }
    writeln!(out, "f{functions}(input)")
}

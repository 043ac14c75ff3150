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
    /// The same, one on each line.
    OrderLines,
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
            Input::OrderLines => (0..size).try_for_each(|id| order(id, out)),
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
    write!(out, r#"{{"id": {id}, "customer": "customer-{}", "#, id * 7 % 5003)?;
    write!(out, r#""status": "{}", "lines": "#, status(id))?;
    list(lines(id), out, |line, out| {
        let [sku, qty, price] = item(id, line);
        write!(out, r#"{{"sku": "sku-{sku}", "qty": {qty}, "price": {price}}}"#)
    })?;
    writeln!(out, "}}")
}

fn status(id: u64) -> &'static str {
    ["paid", "open", "cancelled"][id as usize % 3]
}

fn lines(id: u64) -> u64 {
    1 + id % 5
}

/// The article, the quantity and the price.
fn item(id: u64, line: u64) -> [u64; 3] {
    let sku = (id * 31 + line * 17) % 9973;
    [sku, 1 + sku % 9, 50 + sku]
}

/// What the paid ones among so many orders come to.
pub fn revenue(orders: u64) -> u64 {
    let paid = (0..orders).filter(|id| status(*id) == "paid");
    let items = paid.flat_map(|id| (0..lines(id)).map(move |line| item(id, line)));
    items.map(|[_, qty, price]| qty * price).sum()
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

//! Operators, and the primitives under the standard library.

use super::compare::order;
use super::hash::hash;
use super::pattern::{self, Found};
use super::{Error, Num, Stop, Store, View, equal, show_whole, text};
use std::cmp::Ordering;

macro_rules! prims {
    ($($prim:ident $name:literal $arity:literal $needs:literal,)*) => {
        /// An operator, `error`, or a primitive that only the standard library can name.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Prim {
            $(#[doc = concat!("`", $name, "`, on ", $needs, ".")] $prim,)*
        }

        impl Prim {
            pub(crate) const ALL: &[Prim] = &[$(Prim::$prim),*];

            fn describe(self) -> (&'static str, usize, &'static str) {
                match self {
                    $(Prim::$prim => ($name, $arity, $needs),)*
                }
            }
        }
    };
}

prims! {
    Add "+" 2 "two numbers or two strings",
    Sub "-" 2 "two numbers",
    Mul "*" 2 "two numbers",
    Div "/" 2 "two numbers",
    Quot "//" 2 "two integers",
    Rem "%" 2 "two integers",
    Eq "==" 2 "any values",
    Ne "!=" 2 "any values",
    Lt "<" 2 "two numbers or two strings",
    Le "<=" 2 "two numbers or two strings",
    Gt ">" 2 "two numbers or two strings",
    Ge ">=" 2 "two numbers or two strings",
    Neg "-" 1 "a number",
    Not "!" 1 "any value",
    Error "error" 1 "any value",
    Floor "floor" 1 "a number",
    Sqrt "sqrt" 1 "a number",
    Exp "exp" 1 "a number",
    Log "log" 1 "a number",
    Sin "sin" 1 "a number",
    Cos "cos" 1 "a number",
    Pow "pow" 2 "two numbers",
    Show "show" 1 "any value",
    Parse "parse" 1 "a string",
    Length "length" 1 "a string",
    Slice "slice" 3 "a string and two integers",
    Split "split" 2 "two strings",
    Join "join" 2 "a list of strings and a string",
    Upper "upper" 1 "a string",
    Lower "lower" 1 "a string",
    Trim "trim" 1 "a string",
    Keys "keys" 1 "a record",
    Values "values" 1 "a record",
    Lookup "lookup" 3 "a record, a string and a default",
    Put "put" 3 "a record, a string and a value",
    Remove "remove" 2 "a record and a string",
    Width "width" 1 "a record",
    Count "count" 1 "a list",
    Nth "nth" 2 "an array and a place in it",
    Compare "compare" 2 "two values with no function in them",
    Hash "hash" 1 "any value",
    Fixed "fixed" 2 "a number and a count of decimals",
    Find "find" 3 "two strings and an integer",
    Replace "replace" 3 "three strings",
    Matches "matches" 2 "a string and a pattern",
    Search "search" 3 "a string, a pattern and a boolean",
    Rewrite "rewrite" 3 "a string, a pattern and a string",
}

/// What a primitive gives, before the store has made a value of it.
enum Made<V> {
    Value(V),
    Null,
    Bool(bool),
    Number(Num),
    Text(String),
    Texts(Vec<String>),
    List(Vec<V>),
    /// Each is a list: its start, its end, its text, and those of its groups or else `null`.
    Matches(Vec<Found>),
    /// The keys and the fields, and the key of the last field if that is new.
    Record(Vec<V>, Vec<V>, Option<String>),
}

impl Prim {
    /// How it is spelled.
    pub fn name(self) -> &'static str {
        self.describe().0
    }

    /// How many operands it takes.
    pub fn arity(self) -> usize {
        self.describe().1
    }

    /// Whether this is an ordering that holds for operands so ordered; none for other primitives.
    #[inline]
    pub fn accepts(self, order: Ordering) -> Option<bool> {
        match self {
            Prim::Lt => Some(order.is_lt()),
            Prim::Le => Some(order.is_le()),
            Prim::Gt => Some(order.is_gt()),
            Prim::Ge => Some(order.is_ge()),
            _ => None,
        }
    }

    /// The comparison that holds when this one is false without an error. Only for comparisons.
    pub fn opposite(self) -> Prim {
        match self {
            Prim::Lt => Prim::Ge,
            Prim::Le => Prim::Gt,
            Prim::Gt => Prim::Le,
            Prim::Ge => Prim::Lt,
            Prim::Eq => Prim::Ne,
            _ => Prim::Eq,
        }
    }

    /// The comparison that holds of `b` and `a` when this one holds of `a` and `b`.
    pub fn mirrored(self) -> Prim {
        match self {
            Prim::Lt => Prim::Gt,
            Prim::Le => Prim::Ge,
            Prim::Gt => Prim::Lt,
            Prim::Ge => Prim::Le,
            other => other,
        }
    }

    /// Applies it to as many operands as it takes.
    pub fn run<S: Store>(self, store: &mut S, args: &[S::Value]) -> Result<S::Value, Stop> {
        let Some(made) = self.compute(store, args) else {
            return Err(Error::operands(store, self.name(), self.describe().2, args).into());
        };
        Ok(match made? {
            Made::Value(value) => value,
            Made::Null => store.null(),
            Made::Bool(truth) => store.boolean(truth),
            Made::Number(number) => store.number(number),
            Made::Text(text) => store.text(&text),
            Made::Texts(texts) => {
                let items: Vec<_> = texts.iter().map(|text| store.text(text)).collect();
                store.list(&items)
            }
            Made::List(items) => store.list(&items),
            Made::Matches(all) => {
                let list = |Found { place, groups }| {
                    let ends = [place.start, place.end].map(|at| store.number(Num::Int(at as i64)));
                    let texts = groups.iter().map(|group| match group {
                        Some(text) => store.text(text),
                        None => store.null(),
                    });
                    let items: Vec<_> = ends.into_iter().chain(texts).collect();
                    store.list(&items)
                };
                let items: Vec<_> = all.into_iter().map(list).collect();
                store.list(&items)
            }
            Made::Record(mut keys, fields, added) => {
                keys.extend(added.map(|key| store.name(&key)));
                let shape = store.shape(&keys);
                store.record(&shape, &fields)
            }
        })
    }

    /// None if the operands are of the wrong kind.
    fn compute<S: Store>(
        self,
        store: &S,
        args: &[S::Value],
    ) -> Option<Result<Made<S::Value>, Stop>> {
        use View::{Data, Number, Record, Text};
        let view = |index| args.get(index).map_or(View::Null, |arg| store.view(arg));
        let number =
            |result: Result<Num, Error>| Some(result.map(Made::Number).map_err(Stop::Error));
        let float = |x: f64| number(Num::float(self, x));
        let entries = || -> (Vec<_>, Vec<_>) { store.entries(&args[0]).into_iter().unzip() };
        let natural = |n: usize| Made::Number(Num::Int(n as i64));
        // A change of case can make a string three times as long.
        let recased = |old: &str, new: String| match new.len() > old.len().max(store.room()) {
            true => Err(Stop::OutOfMemory),
            false => Ok(Made::Text(new)),
        };
        let place = |index| match view(index) {
            Number(Num::Int(n)) => Some(usize::try_from(n.max(0)).unwrap_or(usize::MAX)),
            _ => None,
        };
        // A search may end long before its text does.
        if let Prim::Matches | Prim::Search = self {
            let (whole, Text(pattern)) = (store.utf8(&args[0])?, view(1)) else { return None };
            return Some(match self {
                Prim::Matches => pattern::matches(whole, pattern).map(Made::Bool),
                _ => pattern::search(whole, pattern, view(2).is_true(), store.room())
                    .map(Made::Matches),
            });
        }
        Some(Ok(match (self, view(0), view(1)) {
            (Prim::Eq, ..) => Made::Bool(equal(store, &args[0], &args[1])),
            (Prim::Ne, ..) => Made::Bool(!equal(store, &args[0], &args[1])),
            (Prim::Not, value, _) => Made::Bool(!value.is_true()),
            (Prim::Error, Text(message), _) => return Some(Err(Error(message.into()).into())),
            (Prim::Error, ..) => {
                return Some(show_whole(store, &args[0]).and_then(|text| Err(Error(text).into())));
            }
            (Prim::Show, ..) => return Some(show_whole(store, &args[0]).map(Made::Text)),
            (Prim::Compare, ..) => Made::Number(Num::Int(order(store, &args[0], &args[1])? as i64)),
            (Prim::Hash, ..) => Made::Number(Num::Int(hash(store, &args[0]))),

            (Prim::Neg, Number(Num::Int(n)), _) => return number(Num::int(self, n.checked_neg())),
            (Prim::Neg, Number(x), _) => return float(-x.to_float()),
            (Prim::Floor, Number(x), _) => return number(Num::int(self, x.floor())),
            (Prim::Sqrt, Number(x), _) => return float(x.to_float().sqrt()),
            (Prim::Exp, Number(x), _) => return float(x.to_float().exp()),
            (Prim::Log, Number(x), _) => return float(x.to_float().ln()),
            (Prim::Sin, Number(x), _) => return float(x.to_float().sin()),
            (Prim::Cos, Number(x), _) => return float(x.to_float().cos()),
            (Prim::Pow, Number(x), Number(y)) => return float(x.to_float().powf(y.to_float())),
            (Prim::Fixed, Number(x), _) => Made::Text(text::fixed(x, place(1)?.try_into().ok()?)),
            (_, Number(a), Number(b)) => match self.accepts(a.compare(b)) {
                Some(truth) => Made::Bool(truth),
                None => return number(Num::arithmetic(self, a, b)?),
            },

            (Prim::Add, Text(a), Text(b)) => {
                return Some(text::join(&[a, b], "", store.room()).map(Made::Text));
            }
            (Prim::Parse, Text(text), _) => Num::parse(text).map_or(Made::Null, Made::Number),
            (Prim::Length, Text(text), _) => natural(text.chars().count()),
            (Prim::Upper, Text(text), _) => return Some(recased(text, text.to_uppercase())),
            (Prim::Lower, Text(text), _) => return Some(recased(text, text.to_lowercase())),
            (Prim::Trim, Text(text), _) => Made::Text(text.trim().into()),
            (Prim::Slice, Text(whole), _) => {
                Made::Text(text::slice(whole, place(1)?, place(2)?).into())
            }
            (Prim::Find, Text(whole), Text(part)) => {
                text::find(whole, part, place(2)?).map_or(Made::Null, natural)
            }
            (Prim::Replace, Text(whole), Text(old)) => {
                let Text(new) = view(2) else { return None };
                return Some(text::replace(whole, old, new, store.room()).map(Made::Text));
            }
            (Prim::Rewrite, Text(whole), Text(pattern)) => {
                let Text(new) = view(2) else { return None };
                return Some(pattern::rewrite(whole, pattern, new, store.room()).map(Made::Text));
            }
            (Prim::Split, Text(whole), Text(by)) => {
                return Some(text::split(whole, by, store.room()).map(Made::Texts));
            }
            (Prim::Join, _, Text(between)) => {
                let items = store.items(&args[0])?;
                let texts = items.iter().map(|item| match store.view(item) {
                    Text(text) => Some(text),
                    _ => None,
                });
                let texts = texts.collect::<Option<Vec<_>>>()?;
                return Some(text::join(&texts, between, store.room()).map(Made::Text));
            }
            (_, Text(a), Text(b)) => Made::Bool(self.accepts(a.cmp(b))?),

            (Prim::Count, ..) => natural(store.items(&args[0])?.len()),
            (Prim::Nth, Data(_, len), Number(Num::Int(at))) => {
                let items = store.items(&store.part(&args[0], len.checked_sub(1)?))?;
                Made::Value(items.get(usize::try_from(at).ok()?)?.clone())
            }

            (Prim::Width, Record(len), _) => natural(len),
            (Prim::Keys, Record(_), _) => Made::List(entries().0),
            (Prim::Values, Record(_), _) => Made::List(entries().1),
            (Prim::Lookup, Record(_), Text(key)) => {
                Made::Value(store.lookup(&args[0], key).unwrap_or_else(|| args[2].clone()))
            }
            (Prim::Put, Record(_), Text(key)) => {
                let ((keys, mut fields), found) = (entries(), store.find(&args[0], key));
                match found {
                    Some(at) => fields[at] = args[2].clone(),
                    None => fields.push(args[2].clone()),
                }
                Made::Record(keys, fields, found.is_none().then(|| key.into()))
            }
            (Prim::Remove, Record(_), Text(key)) => {
                let (mut keys, mut fields) = entries();
                if let Some(at) = store.find(&args[0], key) {
                    keys.remove(at);
                    fields.remove(at);
                }
                Made::Record(keys, fields, None)
            }
            _ => return None,
        }))
    }
}

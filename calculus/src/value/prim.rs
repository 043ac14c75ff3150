//! Operators, and the primitives under the standard library.

use super::{Error, Num, Stop, Store, View, equal, show_whole};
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
}

/// Roughly the bytes that one short string in a list takes while the list is being made.
const PIECE: usize = 96;

/// What a primitive gives, before the store has made a value of it.
enum Made<V> {
    Value(V),
    Null,
    Bool(bool),
    Number(Num),
    Text(String),
    Texts(Vec<String>),
    List(Vec<V>),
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
        use View::{Number, Record, Text};
        let view = |index| args.get(index).map_or(View::Null, |arg| store.view(arg));
        let number =
            |result: Result<Num, Error>| Some(result.map(Made::Number).map_err(Stop::Error));
        let float = |x: f64| number(Num::float(self, x));
        let keys = |len| (0..len).map(|i| store.key(&args[0], i)).collect::<Vec<_>>();
        let fields = |len| (0..len).map(|i| store.part(&args[0], i)).collect::<Vec<_>>();
        Some(Ok(match (self, view(0), view(1)) {
            (Prim::Eq, ..) => Made::Bool(equal(store, &args[0], &args[1])),
            (Prim::Ne, ..) => Made::Bool(!equal(store, &args[0], &args[1])),
            (Prim::Not, value, _) => Made::Bool(!value.is_true()),
            (Prim::Error, Text(message), _) => return Some(Err(Error(message.into()).into())),
            (Prim::Error, ..) => {
                return Some(show_whole(store, &args[0]).and_then(|text| Err(Error(text).into())));
            }
            (Prim::Show, ..) => return Some(show_whole(store, &args[0]).map(Made::Text)),

            (Prim::Neg, Number(Num::Int(n)), _) => return number(Num::int(self, n.checked_neg())),
            (Prim::Neg, Number(x), _) => return float(-x.to_float()),
            (Prim::Floor, Number(x), _) => return number(Num::int(self, x.floor())),
            (Prim::Sqrt, Number(x), _) => return float(x.to_float().sqrt()),
            (Prim::Exp, Number(x), _) => return float(x.to_float().exp()),
            (Prim::Log, Number(x), _) => return float(x.to_float().ln()),
            (Prim::Sin, Number(x), _) => return float(x.to_float().sin()),
            (Prim::Cos, Number(x), _) => return float(x.to_float().cos()),
            (Prim::Pow, Number(x), Number(y)) => return float(x.to_float().powf(y.to_float())),
            (_, Number(a), Number(b)) => match self.accepts(a.compare(b)) {
                Some(truth) => Made::Bool(truth),
                None => return number(Num::arithmetic(self, a, b)?),
            },

            (Prim::Add, Text(a), Text(b)) => return Some(join(&[a, b], "", store.room())),
            (Prim::Parse, Text(text), _) => Num::parse(text).map_or(Made::Null, Made::Number),
            (Prim::Length, Text(text), _) => Made::Number(Num::Int(text.chars().count() as i64)),
            (Prim::Upper, Text(text), _) => Made::Text(text.to_uppercase()),
            (Prim::Lower, Text(text), _) => Made::Text(text.to_lowercase()),
            (Prim::Trim, Text(text), _) => Made::Text(text.trim().into()),
            (Prim::Slice, Text(text), Number(Num::Int(from))) => {
                let Number(Num::Int(to)) = view(2) else { return None };
                let [from, to] = [from, to].map(|n| usize::try_from(n).unwrap_or(0));
                let rest = skip(text, from);
                let after = skip(rest, to.saturating_sub(from));
                Made::Text(rest[..rest.len() - after.len()].into())
            }
            (Prim::Split, Text(text), Text(by)) => return Some(split(text, by, store.room())),
            (Prim::Join, _, Text(between)) => {
                let items = store.items(&args[0])?;
                let texts = items.iter().map(|item| match store.view(item) {
                    Text(text) => Some(text),
                    _ => None,
                });
                return Some(join(&texts.collect::<Option<Vec<_>>>()?, between, store.room()));
            }
            (_, Text(a), Text(b)) => Made::Bool(self.accepts(a.cmp(b))?),

            (Prim::Keys, Record(len), _) => Made::List(keys(len)),
            (Prim::Values, Record(len), _) => Made::List(fields(len)),
            (Prim::Lookup, Record(_), Text(key)) => Made::Value(match store.find(&args[0], key) {
                Some(at) => store.part(&args[0], at),
                None => args[2].clone(),
            }),
            (Prim::Put, Record(len), Text(key)) => {
                let (mut fields, found) = (fields(len), store.find(&args[0], key));
                match found {
                    Some(at) => fields[at] = args[2].clone(),
                    None => fields.push(args[2].clone()),
                }
                Made::Record(keys(len), fields, found.is_none().then(|| key.into()))
            }
            (Prim::Remove, Record(len), Text(key)) => {
                let (mut keys, mut fields) = (keys(len), fields(len));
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

/// What follows the first `count` characters.
fn skip(text: &str, count: usize) -> &str {
    let mut rest = text.chars();
    if let Some(last) = count.checked_sub(1) {
        rest.nth(last);
    }
    rest.as_str()
}

fn split<V>(text: &str, by: &str, room: usize) -> Result<Made<V>, Stop> {
    let pieces = || if by.is_empty() { text.chars().count() } else { text.matches(by).count() };
    if text.len() > room / PIECE && pieces() > room / PIECE {
        return Err(Stop::OutOfMemory);
    }
    Ok(Made::Texts(match by {
        "" => text.chars().map(From::from).collect(),
        _ => text.split(by).map(From::from).collect(),
    }))
}

fn join<V>(texts: &[&str], between: &str, room: usize) -> Result<Made<V>, Stop> {
    let len: usize = texts.iter().map(|text| text.len() + between.len()).sum();
    // The store makes its own copy.
    if len > room / 2 { Err(Stop::OutOfMemory) } else { Ok(Made::Text(texts.join(between))) }
}

//! The kinds of value in a document that JSON does not have.

use crate::util::words::{count, quoted};
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Unexpected, Visitor};
use serde::{Serialize, Serializer};
use std::collections::BTreeSet;
use std::fmt;
use std::marker::PhantomData;

pub const MAX_SLICES: usize = 100_000;

/// Whole numbers up to this one are exact in JavaScript too.
const MAX_WHOLE: f64 = 9_007_199_254_740_991.0;

/// A number, an expression, or a list of them.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    all(feature = "cli", not(target_arch = "wasm32")),
    derive(schemars::JsonSchema),
    schemars(untagged)
)]
pub enum Expr {
    Number(f64),
    Text(String),
    List(Vec<Expr>),
}

impl Expr {
    pub fn numbers(values: &[f64]) -> Self {
        Self::List(values.iter().map(|&x| Self::Number(x)).collect())
    }
}

impl Serialize for Expr {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Number(x) if (*x as i32 as f64).to_bits() == x.to_bits() => serializer.serialize_i32(*x as i32),
            Self::Number(x) => serializer.serialize_f64(*x),
            Self::Text(text) => serializer.serialize_str(text),
            Self::List(items) => serializer.collect_seq(items),
        }
    }
}

impl<'de> Deserialize<'de> for Expr {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Reader;
        impl<'de> Visitor<'de> for Reader {
            type Value = Expr;
            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a number, an expression or a list")
            }
            fn visit_f64<E>(self, x: f64) -> Result<Expr, E> {
                Ok(Expr::Number(x))
            }
            fn visit_i64<E>(self, x: i64) -> Result<Expr, E> {
                Ok(Expr::Number(x as f64))
            }
            fn visit_u64<E>(self, x: u64) -> Result<Expr, E> {
                Ok(Expr::Number(x as f64))
            }
            fn visit_str<E>(self, text: &str) -> Result<Expr, E> {
                Ok(Expr::Text(text.into()))
            }
            fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Expr, A::Error> {
                let mut items = Vec::new();
                while let Some(item) = list.next_element()? {
                    if items.len() == MAX_SLICES {
                        return Err(de::Error::custom(format!(
                            "must have at most {} entries, found more",
                            count(MAX_SLICES)
                        )));
                    }
                    items.push(item);
                }
                items.shrink_to_fit();
                Ok(Expr::List(items))
            }
        }
        deserializer.deserialize_any(Reader)
    }
}

/// A whole number from 0.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
pub struct Count(pub u64);

impl Count {
    pub fn size(self) -> usize {
        self.0.try_into().unwrap_or(usize::MAX)
    }
}

impl<'de> Deserialize<'de> for Count {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Reader;
        impl Visitor<'_> for Reader {
            type Value = Count;
            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a whole number that is not negative")
            }
            fn visit_f64<E: de::Error>(self, x: f64) -> Result<Count, E> {
                if x > MAX_WHOLE {
                    return Err(E::custom(format!("must be below 2^53, found {x:e}")));
                }
                let whole = x.fract() == 0.0 && (0.0..=MAX_WHOLE).contains(&x);
                whole
                    .then_some(Count(x as u64))
                    .ok_or_else(|| E::invalid_value(Unexpected::Other(&crate::util::words::rounded(x, 17)), &self))
            }
            fn visit_i64<E: de::Error>(self, x: i64) -> Result<Count, E> {
                self.visit_f64(x as f64)
            }
            fn visit_u64<E: de::Error>(self, x: u64) -> Result<Count, E> {
                self.visit_f64(x as f64)
            }
        }
        deserializer.deserialize_any(Reader)
    }
}

/// A JSON object whose order matters and whose names are distinct.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
pub struct Named<T>(
    #[cfg_attr(
        all(feature = "cli", not(target_arch = "wasm32")),
        schemars(with = "std::collections::BTreeMap<String, T>")
    )]
    pub Vec<(String, T)>,
);

impl<T> Named<T> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.0.iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }
}

impl<T> FromIterator<(String, T)> for Named<T> {
    fn from_iter<I: IntoIterator<Item = (String, T)>>(pairs: I) -> Self {
        Self(pairs.into_iter().collect())
    }
}

impl<T: Serialize> Serialize for Named<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Reader<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Reader<T> {
            type Value = Named<T>;
            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an object")
            }
            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Named<T>, A::Error> {
                let mut pairs = Vec::new();
                let mut seen = BTreeSet::new();
                while let Some((name, value)) = map.next_entry::<String, T>()? {
                    if !seen.insert(name.clone()) {
                        return Err(de::Error::custom(format!(
                            "must have distinct names, but {} is a duplicate",
                            quoted(&name)
                        )));
                    }
                    if pairs.len() == 10_000 {
                        return Err(de::Error::custom("must have at most 10,000 names, found more"));
                    }
                    pairs.push((name, value));
                }
                Ok(Named(pairs))
            }
        }
        deserializer.deserialize_map(Reader(PhantomData))
    }
}

//! Keys that may be written in two ways. They are read by hand, since serde's untagged enums lose an error's place.

use super::{Baseline, Count, Expr, PlayedPulse, StandardPulse};
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer, StrDeserializer};
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::marker::PhantomData;

/// One, or a list of them.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(untagged)]
pub enum OneOrList<T> {
    One(T),
    List(Vec<T>),
}

impl<T> OneOrList<T> {
    pub fn items(&self) -> &[T] {
        match self {
            Self::One(only) => std::slice::from_ref(only),
            Self::List(items) => items,
        }
    }

    pub fn items_mut(&mut self) -> &mut [T] {
        match self {
            Self::One(only) => std::slice::from_mut(only),
            Self::List(items) => items,
        }
    }

    /// The place of an item, if the item or the list stands under `key`.
    pub fn place(&self, key: &str, index: usize) -> String {
        if let Self::One(_) = self {
            key.into()
        } else {
            format!("{key}[{index}]")
        }
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for OneOrList<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Reader<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Reader<T> {
            type Value = OneOrList<T>;
            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an object or a list of objects")
            }
            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
                T::deserialize(MapAccessDeserializer::new(map)).map(OneOrList::One)
            }
            fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(list)).map(OneOrList::List)
            }
        }
        deserializer.deserialize_any(Reader(PhantomData))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(untagged)]
pub enum Shape {
    Formula(Expr),
    Basis(Basis),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Basis {
    /// This many clamped uniform cubic B-splines.
    Spline(Count),
    /// sin(kπt/T) for k from 1 to this.
    Fourier(Count),
}

impl<'de> Deserialize<'de> for Shape {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Reader;
        impl<'de> Visitor<'de> for Reader {
            type Value = Shape;
            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str(r#"an expression, {"spline": n} or {"fourier": n}"#)
            }
            fn visit_f64<E>(self, x: f64) -> Result<Shape, E> {
                Ok(Shape::Formula(Expr::Number(x)))
            }
            fn visit_i64<E: de::Error>(self, x: i64) -> Result<Shape, E> {
                self.visit_f64(x as f64)
            }
            fn visit_u64<E: de::Error>(self, x: u64) -> Result<Shape, E> {
                self.visit_f64(x as f64)
            }
            fn visit_str<E>(self, text: &str) -> Result<Shape, E> {
                Ok(Shape::Formula(Expr::Text(text.into())))
            }
            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Shape, A::Error> {
                let basis = Basis::deserialize(MapAccessDeserializer::new(&mut map))?;
                match map.next_key::<String>()? {
                    None => Ok(Shape::Basis(basis)),
                    Some(_) => Err(de::Error::custom(
                        "must have one key, `spline` or `fourier`, found more",
                    )),
                }
            }
        }
        deserializer.deserialize_any(Reader)
    }
}

impl<'de> Deserialize<'de> for StandardPulse {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Reader;
        impl<'de> Visitor<'de> for Reader {
            type Value = StandardPulse;
            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("the name of a standard pulse, or an object with its `shape`")
            }
            fn visit_str<E: de::Error>(self, name: &str) -> Result<StandardPulse, E> {
                Baseline::deserialize(StrDeserializer::new(name)).map(StandardPulse::Calibrated)
            }
            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<StandardPulse, A::Error> {
                PlayedPulse::deserialize(MapAccessDeserializer::new(map)).map(StandardPulse::AsPlayed)
            }
        }
        deserializer.deserialize_any(Reader)
    }
}

/// A curve, as an expression or as a table of measured points.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(all(feature = "cli", not(target_arch = "wasm32")), derive(schemars::JsonSchema))]
#[serde(untagged)]
pub enum FormulaOr<Table> {
    Formula(Expr),
    Table(Table),
}

impl<'de, Table: Deserialize<'de>> Deserialize<'de> for FormulaOr<Table> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Reader<Table>(PhantomData<Table>);
        impl<'de, Table: Deserialize<'de>> Visitor<'de> for Reader<Table> {
            type Value = FormulaOr<Table>;
            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an expression, or an object with two lists")
            }
            fn visit_f64<E>(self, x: f64) -> Result<Self::Value, E> {
                Ok(FormulaOr::Formula(Expr::Number(x)))
            }
            fn visit_i64<E: de::Error>(self, x: i64) -> Result<Self::Value, E> {
                self.visit_f64(x as f64)
            }
            fn visit_u64<E: de::Error>(self, x: u64) -> Result<Self::Value, E> {
                self.visit_f64(x as f64)
            }
            fn visit_str<E>(self, text: &str) -> Result<Self::Value, E> {
                Ok(FormulaOr::Formula(Expr::Text(text.into())))
            }
            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
                Table::deserialize(MapAccessDeserializer::new(map)).map(FormulaOr::Table)
            }
        }
        deserializer.deserialize_any(Reader(PhantomData))
    }
}

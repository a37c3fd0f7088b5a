//! Refuses a list that is longer than the array, tuple or struct that reads it.
//!
//! The TOML crate stops reading a list when its reader has enough, so `[5, 1,5]`, written with a
//! decimal comma, would be read as `[5, 1]`.

use std::fmt;

use serde::de::{
    DeserializeSeed, Deserializer, EnumAccess, Error, IgnoredAny, MapAccess, SeqAccess,
    VariantAccess, Visitor,
};

/// Wraps a deserializer, and in turn each of serde's parts that leads to a nested value.
pub(super) struct Strict<T>(pub T);

/// Methods that only need their visitor wrapped.
macro_rules! wrap_visitor {
    ($($method:ident($($argument:ident: $type:ty),*))*) => {$(
        fn $method<V: Visitor<'de>>(
            self,
            $($argument: $type,)*
            visitor: V,
        ) -> Result<V::Value, Self::Error> {
            self.0.$method($($argument,)* Strict(visitor))
        }
    )*};
}

/// Methods for values that cannot hold a list.
macro_rules! pass_value {
    ($($method:ident($type:ty))*) => {$(
        fn $method<E: Error>(self, value: $type) -> Result<V::Value, E> {
            self.0.$method(value)
        }
    )*};
}

type Names = &'static [&'static str];

impl<'de, D: Deserializer<'de>> Deserializer<'de> for Strict<D> {
    type Error = D::Error;

    wrap_visitor! {
        deserialize_any()
        deserialize_option()
        deserialize_newtype_struct(name: &'static str)
        deserialize_struct(name: &'static str, fields: Names)
        deserialize_enum(name: &'static str, variants: Names)
    }

    // TOML values carry their own types, so the TOML crate treats these alike too.
    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit
        unit_struct seq tuple tuple_struct map identifier ignored_any
    }
}

impl<'de, V: Visitor<'de>> Visitor<'de> for Strict<V> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.expecting(f)
    }

    pass_value! {
        visit_bool(bool) visit_i64(i64) visit_i128(i128) visit_u64(u64) visit_u128(u128)
        visit_f64(f64) visit_str(&str) visit_borrowed_str(&'de str) visit_string(String)
    }

    fn visit_some<D: Deserializer<'de>>(self, value: D) -> Result<V::Value, D::Error> {
        self.0.visit_some(Strict(value))
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, value: D) -> Result<V::Value, D::Error> {
        self.0.visit_newtype_struct(Strict(value))
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<V::Value, A::Error> {
        self.0.visit_map(Strict(table))
    }

    fn visit_enum<A: EnumAccess<'de>>(self, choice: A) -> Result<V::Value, A::Error> {
        self.0.visit_enum(Strict(choice))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<V::Value, A::Error> {
        let mut counted = CountedList { list, read: 0 };
        let value = self.0.visit_seq(&mut counted)?;
        let wanted = counted.read;
        while counted.next_element::<IgnoredAny>()?.is_some() {}
        if counted.read == wanted {
            return Ok(value);
        }
        Err(Error::custom(format!(
            "this list has {} values where {wanted} are expected: remove the extra ones, and \
             write a decimal point in any number that is not in quotes",
            counted.read
        )))
    }
}

impl<'de, S: DeserializeSeed<'de>> DeserializeSeed<'de> for Strict<S> {
    type Value = S::Value;

    fn deserialize<D: Deserializer<'de>>(self, value: D) -> Result<S::Value, D::Error> {
        self.0.deserialize(Strict(value))
    }
}

struct CountedList<A> {
    list: A,
    read: usize,
}

impl<'de, A: SeqAccess<'de>> SeqAccess<'de> for CountedList<A> {
    type Error = A::Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, A::Error> {
        let element = self.list.next_element_seed(Strict(seed))?;
        self.read += usize::from(element.is_some());
        Ok(element)
    }
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Strict<A> {
    type Error = A::Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, A::Error> {
        self.0.next_key_seed(seed)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, A::Error> {
        self.0.next_value_seed(Strict(seed))
    }
}

impl<'de, A: EnumAccess<'de>> EnumAccess<'de> for Strict<A> {
    type Error = A::Error;
    type Variant = Strict<A::Variant>;

    fn variant_seed<S: DeserializeSeed<'de>>(
        self,
        seed: S,
    ) -> Result<(S::Value, Self::Variant), A::Error> {
        self.0.variant_seed(seed).map(|(name, variant)| (name, Strict(variant)))
    }
}

impl<'de, A: VariantAccess<'de>> VariantAccess<'de> for Strict<A> {
    type Error = A::Error;

    fn unit_variant(self) -> Result<(), A::Error> {
        self.0.unit_variant()
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, A::Error> {
        self.0.newtype_variant_seed(Strict(seed))
    }

    wrap_visitor! {
        tuple_variant(length: usize)
        struct_variant(fields: Names)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use serde::Deserialize;

    use crate::document::Document;

    #[derive(Debug, Deserialize, PartialEq)]
    struct Point {
        x: f64,
        y: f64,
    }

    #[derive(Debug, Deserialize, PartialEq)]
    struct Wrapped([f64; 2]);

    #[derive(Debug, Deserialize, PartialEq)]
    enum Shape {
        Line([f64; 2]),
        Box { size: [f64; 2] },
    }

    #[derive(Debug, Default, Deserialize, PartialEq)]
    #[serde(default)]
    struct Lists {
        array: [f64; 2],
        tuple: (f64, f64),
        point: Option<Point>,
        wrapped: Option<Wrapped>,
        rows: Vec<[f64; 2]>,
        named: BTreeMap<String, [f64; 2]>,
        shape: Option<Shape>,
    }

    #[test]
    fn a_list_with_a_value_too_many_is_refused_wherever_it_stands() {
        for line in [
            "array = LIST",
            "tuple = LIST",
            "point = LIST",
            "wrapped = LIST",
            "rows = [[1, 2], LIST]",
            "named.first = LIST",
            "shape = { Line = LIST }",
            "shape = { Box = { size = LIST } }",
        ] {
            let parse = |list| {
                let text = format!("# A test\n{}\n", line.replace("LIST", list));
                Document::from_text("a.toml", text).parse::<Lists>()
            };
            assert_ne!(parse("[5, 1.5]").unwrap(), Lists::default(), "{line}");
            let message = parse("[5, 1,5]").unwrap_err().to_string();
            assert!(message.starts_with("a.toml:2: this list has 3 values where 2"), "{message}");
        }
    }
}

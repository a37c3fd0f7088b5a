//! The description of a file's keys. A table is declared once, with [`written_table!`](crate::written_table),
//! and that serves its parser, its form in the console, its JSON Schema and its table in the manual.

use serde::de::{DeserializeOwned, Error};
use toml::de::ValueDeserializer;

/// One key of a table in a file.
#[derive(Debug, Clone, Copy)]
pub struct Key {
    /// The key as it is written.
    pub name: &'static str,
    /// What it means, in the manual's words.
    pub meaning: &'static str,
    /// What its value looks like.
    pub shape: ValueShape,
    /// Whether the table is refused without it.
    pub is_required: bool,
    /// The value, in TOML, that the parser takes if the key is left out.
    pub default: Option<&'static str>,
    /// What leaving it out means, where that is no fixed value.
    pub fallback: Option<&'static str>,
    /// A typical value, in TOML.
    pub example: Option<&'static str>,
    /// Another key of the same table, and its values for which this key applies. An empty value
    /// stands for that key being left out.
    pub condition: Option<(&'static str, &'static [&'static str])>,
}

impl Key {
    /// A key of a table that is not declared with [`written_table!`](crate::written_table).
    pub const fn new(name: &'static str, shape: ValueShape, meaning: &'static str) -> Self {
        let (default, fallback, example, condition) = (None, None, None, None);
        Self { name, meaning, shape, is_required: false, default, fallback, example, condition }
    }

    /// Gives a typical value, in TOML.
    pub const fn such_as(self, example: &'static str) -> Self {
        Self { example: Some(example), ..self }
    }

    /// Says what leaving the key out means.
    pub const fn otherwise(self, fallback: &'static str) -> Self {
        Self { fallback: Some(fallback), ..self }
    }

    /// Limits the key to tables whose key `other` has one of these `values`.
    pub const fn only_with(self, other: &'static str, values: &'static [&'static str]) -> Self {
        Self { condition: Some((other, values)), ..self }
    }

    /// Describes the value more narrowly than its type does, where the reader checks the rest.
    pub const fn shaped(self, shape: ValueShape) -> Self {
        Self { shape, ..self }
    }
}

/// What a value in a file looks like.
#[derive(Debug, Clone, Copy)]
pub enum ValueShape {
    /// A name or a path.
    Text,
    /// A text that holds a number and its unit.
    Quantity,
    /// A plain number.
    Number,
    /// A whole number.
    Count,
    /// `true` or `false`.
    Flag,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// Three quantities, as a list or as a table of `x`, `y` and `z`.
    Point,
    /// A list of exactly these values.
    Tuple(&'static [Self]),
    /// A list of any length.
    List(&'static Self),
    /// A table with these keys.
    Table(&'static [Key]),
    /// A table with a value like this for any of `x`, `y`, `z`, `roll`, `pitch` and `yaw`.
    ByDof(&'static Self),
    /// One of two shapes, of which the second is the more general.
    Either(&'static [Self; 2]),
}

/// A type that is read from a file, and can say how it is written there.
pub trait Written {
    /// What its value looks like.
    const SHAPE: ValueShape;
    /// Whether a key of this type may be left out although it has no default.
    const IS_OPTIONAL: bool = false;
}

macro_rules! written {
    ($([$($generics:tt)*] $type:ty => $shape:expr;)*) => {$(
        impl<$($generics)*> Written for $type {
            const SHAPE: ValueShape = $shape;
        }
    )*};
}

written! {
    [] String => ValueShape::Text;
    [] f64 => ValueShape::Number;
    [] usize => ValueShape::Count;
    [] bool => ValueShape::Flag;
    [] crate::Dof => ValueShape::Choice(&["x", "y", "z", "roll", "pitch", "yaw"]);
    [] crate::units::Quantity => ValueShape::Quantity;
    [K] crate::units::Xyz<K> => ValueShape::Point;
    [K: Written] crate::units::Positive<K> => K::SHAPE;
    [T: Written] Vec<T> => ValueShape::List(&T::SHAPE);
    [T: Written, const N: usize] [T; N] => ValueShape::Tuple(&[T::SHAPE; N]);
    [A: Written, B: Written] (A, B) => ValueShape::Tuple(&[A::SHAPE, B::SHAPE]);
}

impl<T: Written> Written for Option<T> {
    const SHAPE: ValueShape = T::SHAPE;
    const IS_OPTIONAL: bool = true;
}

/// Reads a key's default as if it stood in the file.
#[doc(hidden)]
pub fn parse_default<T: DeserializeOwned, E: Error>(toml: &str) -> Result<T, E> {
    ValueDeserializer::parse(toml).and_then(T::deserialize).map_err(E::custom)
}

/// Declares a table of a file: a struct, its `Deserialize`, and its description as `KEYS`.
///
/// A field's doc comment is the key's meaning. After its type may come `= DEFAULT` or `as EXAMPLE`,
/// both in TOML, and then `=>` with calls of [`Key`]'s methods. An unknown key is refused, unless
/// the word `partial` starts the declaration.
///
/// ```text
/// written_table! {
///     struct DwellTable {
///         /// The time on the resonance
///         duration: Positive<Time> as "1 min",
///         /// The time to settle there
///         settle: Positive<Time> = "5 s",
///         /// The axis to follow
///         axis: Option<Dof> => otherwise("the last one"),
///     }
/// }
/// ```
#[macro_export]
macro_rules! written_table {
    (@or $absent:tt []) => { $absent };
    (@or $absent:tt [$toml:tt]) => { Some(stringify!($toml)) };
    (@type $type:ty, []) => { $type };
    (@type $type:ty, [$default:tt]) => { Option<$type> };
    (@with [$($unknown:ident)?] $(#[$meta:meta])* $visibility:vis struct $name:ident $(<$k:ident>)? {$(
        $(#[doc = $doc:literal])* $field_visibility:vis $field:ident: $type:ty
        $(= $default:tt)? $(as $example:tt)? $(=> $($method:ident $arguments:tt).+)?,
    )*}) => {
        $(#[$meta])*
        $visibility struct $name $(<$k>)? { $($(#[doc = $doc])* $field_visibility $field: $type,)* }

        impl $(<$k: $crate::document::Written>)? $name $(<$k>)? {
            #[doc(hidden)]
            #[allow(unreachable_pub, reason = "the table may be private")]
            pub const KEYS: &[$crate::document::Key] = &[$({
                let default: Option<&str> = $crate::written_table!(@or None [$($default)?]);
                $crate::document::Key {
                    name: $crate::document::key_name(stringify!($field)),
                    meaning: concat!($($doc),*).trim_ascii(),
                    shape: <$type as $crate::document::Written>::SHAPE,
                    is_required: default.is_none() && !<$type as $crate::document::Written>::IS_OPTIONAL,
                    default,
                    fallback: None,
                    example: $crate::written_table!(@or None [$($example)?]),
                    condition: None,
                } $($(.$method $arguments)+)?
            }),*];
        }

        impl $(<$k: $crate::document::Written>)? $crate::document::Written for $name $(<$k>)? {
            const SHAPE: $crate::document::ValueShape = $crate::document::ValueShape::Table(Self::KEYS);
        }

        const _: () = {
            #[derive(serde::Deserialize)]
            #[serde(expecting = "a table", bound = "", $($unknown)?)]
            struct AsWritten $(<$k: $crate::units::Kind + serde::de::DeserializeOwned>)? {
                $($field: $crate::written_table!(@type $type, [$($default)?]),)*
            }

            impl<'de $(, $k: $crate::units::Kind + serde::de::DeserializeOwned)?> serde::Deserialize<'de> for $name $(<$k>)? {
                fn deserialize<D: serde::Deserializer<'de>>(table: D) -> Result<Self, D::Error> {
                    let AsWritten { $($field),* } = AsWritten $(::<$k>)? ::deserialize(table)?;
                    Ok(Self {$($field: $field $(.map_or_else(
                        || $crate::document::parse_default::<_, D::Error>(stringify!($default)),
                        Ok,
                    )?)?,)*})
                }
            }
        };
    };
    (partial $($table:tt)*) => { $crate::written_table!(@with [] $($table)*); };
    ($($table:tt)*) => { $crate::written_table!(@with [deny_unknown_fields] $($table)*); };
}

/// Declares an enum whose variants are written as these words.
#[macro_export]
macro_rules! written_choice {
    ($(#[$meta:meta])* $visibility:vis enum $name:ident {
        $($(#[$variant_meta:meta])* $variant:ident = $word:literal,)*
    }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, serde::Deserialize)]
        $visibility enum $name { $($(#[$variant_meta])* #[serde(rename = $word)] $variant,)* }

        impl $crate::document::Written for $name {
            const SHAPE: $crate::document::ValueShape = $crate::document::ValueShape::Choice(&[$($word),*]);
        }
    };
}

/// A field's name without the `r#` that a Rust keyword needs.
#[doc(hidden)]
pub const fn key_name(field: &str) -> &str {
    if let [b'r', b'#', ..] = field.as_bytes() { field.split_at(2).1 } else { field }
}

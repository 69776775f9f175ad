//! A batch's body. Each item is read by itself, so that a bad one fails no other.

use std::fmt;
use std::marker::PhantomData;

use axum::extract::{FromRequest, Request};
use serde::de::value::MapAccessDeserializer;
use serde::de::{
    DeserializeOwned, DeserializeSeed, Error as _, IntoDeserializer, MapAccess, Visitor,
};
use serde::{Deserialize, Deserializer};
use serde_json::json;
use serde_json::value::RawValue;
use utoipa::ToSchema;

use crate::interfaces::http::App;
use crate::interfaces::http::body::{RawBody, checked_depth, parse, trimmed};
use crate::interfaces::http::openapi::{Describe, Endpoint};
use crate::interfaces::http::problem::{Problem, Result};
use crate::platform::db::fingerprint;

const MAX_ITEMS: usize = 1000;

/// The field of an item that stands for the header of a single request.
pub(super) const KEY_FIELD: &str = "idempotency_key";

/// The body of a single request, which a batch can list.
pub(crate) trait Item: DeserializeOwned + ToSchema {
    /// What a list of them is called.
    const PLURAL: &'static str;
}

/// An array, or an object whose only field holds one.
pub(crate) struct Items<T> {
    pub(super) items: Vec<Result<Keyed<T>>>,
    body: Vec<u8>,
}

pub(super) struct Keyed<T> {
    pub fields: T,
    pub key: Option<String>,
}

impl<T: Item> FromRequest<App> for Items<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let RawBody(body) = RawBody::from_request(request, app).await?;
        let items = list::<T>(trimmed(&body))?;
        if items.len() > MAX_ITEMS {
            let problem =
                format_args!("a batch has at most {MAX_ITEMS} items, not {}", items.len());
            return Err(Problem::invalid(T::PLURAL, problem));
        }
        let max_depth = app.db.settings().http.max_json_depth;
        let read = |item: &RawValue| parse(checked_depth(item.get().as_bytes(), max_depth)?);
        let items = items.into_iter().map(read).collect();
        Ok(Self { items, body })
    }
}

impl<T: Item> Items<T> {
    /// It does not depend on spacing, on the order of fields, or on what holds the array.
    pub(super) fn fingerprint(&self) -> Result<Vec<u8>> {
        let items = list::<T>(trimmed(&self.body))?.into_iter().map(|item| {
            let mut value = serde_json::from_str(item.get()).unwrap_or_else(|_| json!(item.get()));
            value.sort_all_objects();
            value
        });
        Ok(fingerprint(&(T::PLURAL, Vec::from_iter(items)))?)
    }
}

/// Passing over an item takes no recursion, however deep it is.
fn list<T: Item>(json: &[u8]) -> Result<Vec<&RawValue>> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Holder<'a> {
        #[serde(borrow)]
        items: Option<Vec<&'a RawValue>>,
        debits: Option<Vec<&'a RawValue>>,
        invoices: Option<Vec<&'a RawValue>>,
    }
    let wrong_shape = || {
        let problem = format!("send an array, or an object with the one field {}", T::PLURAL);
        Problem::invalid(T::PLURAL, problem)
    };
    match json.first() {
        Some(b'[') => parse(json),
        Some(b'{') => match (parse(json)?, T::PLURAL) {
            (Holder { items: Some(items), debits: None, invoices: None }, _)
            | (Holder { items: None, debits: Some(items), invoices: None }, "debits")
            | (Holder { items: None, debits: None, invoices: Some(items) }, "invoices") => {
                Ok(items)
            }
            _ => Err(wrong_shape()),
        },
        _ => Err(wrong_shape()),
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Keyed<T> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_map(KeyedVisitor(PhantomData))
    }
}

struct KeyedVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for KeyedVisitor<T> {
    type Value = Keyed<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON object")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Keyed<T>, A::Error> {
        let mut rest = WithoutKey { map, key: None };
        let fields = T::deserialize(MapAccessDeserializer::new(&mut rest))?;
        Ok(Keyed { fields, key: rest.key.flatten() })
    }
}

/// Takes the key out of an object's fields. `#[serde(flatten)]` would let unknown fields pass.
struct WithoutKey<A> {
    map: A,
    key: Option<Option<String>>,
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for WithoutKey<A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, A::Error> {
        let mut seed = Some(seed);
        while let Some(name) = self.map.next_key_seed(UnlessKey(&mut seed))? {
            if name.is_some() {
                return Ok(name);
            }
            if self.key.replace(self.map.next_value()?).is_some() {
                return Err(A::Error::duplicate_field(KEY_FIELD));
            }
        }
        Ok(None)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.map.next_value_seed(seed)
    }
}

/// Reads a field's name with the seed, or gives nothing if it is the key's.
struct UnlessKey<'a, K>(&'a mut Option<K>);

impl<'de, K: DeserializeSeed<'de>> DeserializeSeed<'de> for UnlessKey<'_, K> {
    type Value = Option<K::Value>;

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<Self::Value, D::Error> {
        let name = String::deserialize(source)?;
        let seed = self.0.take_if(|_| name != KEY_FIELD);
        seed.map(|seed| seed.deserialize(name.into_deserializer())).transpose()
    }
}

impl<T: Item> Describe for Items<T> {
    fn describe(endpoint: &mut Endpoint) {
        // This brings in the schemas that the item's fields refer to.
        endpoint.schema::<T>();
        let mut item = json!(T::schema());
        item["properties"][KEY_FIELD] = json!({
            "type": ["string", "null"],
            "description": "The same as the `Idempotency-Key` of a single request.",
        });
        let array = json!({ "type": "array", "maxItems": MAX_ITEMS, "items": item });
        let holder = json!({
            "type": "object",
            "required": [T::PLURAL],
            "properties": { T::PLURAL: array },
            "additionalProperties": false,
        });
        endpoint.takes(json!({ "oneOf": [holder, array] }), true);
    }
}

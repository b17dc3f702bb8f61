//! A user's value as bytes for another rank.
//!
//! Neither format carries every value. CBOR describes itself, which untagged enums, flattened fields and omitted ones
//! need, but it turns `Some(None)` into `None`. Postcard is the reverse. So the sender tries its message out.

use postcard::ser_flavors::Size;
use serde::Serialize;
use serde::de::DeserializeOwned;

const CBOR: u8 = 0;
const POSTCARD: u8 = 1;

fn write(format: u8, value: &impl Serialize) -> Result<Vec<u8>, String> {
    let mut bytes = vec![format];
    match format {
        CBOR => ciborium::into_writer(value, &mut bytes).map(|()| bytes).map_err(|error| error.to_string()),
        _ => postcard::to_extend(value, bytes).map_err(|error| error.to_string()),
    }
}

pub fn decode<T: DeserializeOwned>(message: &[u8]) -> Result<T, String> {
    match message {
        [CBOR, bytes @ ..] => ciborium::from_reader(bytes).map_err(|error| error.to_string()),
        [POSTCARD, bytes @ ..] => postcard::from_bytes(bytes).map_err(|error| error.to_string()),
        _ => Err("it has no known format".into()),
    }
}

/// It changes if a part of the value is lost, and unlike the bytes, not with the order of a hash map. A value
/// with a flattened field has none, so only its being readable is checked.
fn size(value: &impl Serialize) -> Option<usize> {
    postcard::serialize_with_flavor(value, Size::default()).ok()
}

pub fn encode<T: Serialize + DeserializeOwned>(value: &T) -> Result<Vec<u8>, String> {
    let attempt = |format| {
        let message = write(format, value)?;
        let is_whole = size(&decode::<T>(&message)?) == size(value);
        if is_whole { Ok(message) } else { Err("it does not deserialise to what was serialised".to_owned()) }
    };
    attempt(CBOR).or_else(|reason| attempt(POSTCARD).map_err(|_| reason))
}

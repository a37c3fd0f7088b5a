//! The messages of JSON-RPC 2.0.

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::Error;

/// The longest line that a client may send, in bytes.
pub(super) const MAX_MESSAGE_BYTES: usize = 1 << 20;

/// The most requests in one batch.
const MAX_BATCH: usize = 100;

/// An error's code is one of the standard's, or else the exit status of the command line.
#[derive(Debug, serde::Serialize)]
pub(super) struct RpcError {
    code: i32,
    message: String,
}

impl From<Error> for RpcError {
    fn from(error: Error) -> Self {
        Self { code: error.exit as i32, message: error.to_string() }
    }
}

impl RpcError {
    fn unreadable(cause: &serde_json::Error) -> Self {
        Self { code: -32700, message: format!("the line is no JSON: {cause}") }
    }

    pub(super) fn invalid_request(message: impl Into<String>) -> Self {
        Self { code: -32600, message: message.into() }
    }

    pub(super) fn unknown_method(name: &str, known: &[&str]) -> Self {
        let name: String = name.chars().take(40).collect();
        Self {
            code: -32601,
            message: format!("there is no method \"{name}\". There are: {}", known.join(", ")),
        }
    }

    pub(super) fn invalid_params(message: impl ToString) -> Self {
        Self { code: -32602, message: message.to_string() }
    }
}

#[derive(Debug)]
pub(super) struct RpcRequest {
    /// `None` for a notification, which gets no reply.
    pub id: Option<Value>,
    pub method: String,
    params: Value,
}

/// A request, or the reply that says what is wrong with it.
pub(super) type Parsed = Result<RpcRequest, Value>;

impl RpcRequest {
    fn of(mut message: Value) -> Parsed {
        let mut take = |key: &str| message.as_object_mut()?.remove(key);
        let (version, id, method, params) =
            (take("jsonrpc"), take("id"), take("method"), take("params"));
        let is_id = |id: &Value| id.is_string() || id.is_number() || id.is_null();
        match method {
            Some(Value::String(method))
                if version == Some("2.0".into()) && id.iter().all(is_id) =>
            {
                Ok(Self { id, method, params: params.unwrap_or_default() })
            }
            _ => {
                let form =
                    r#"write a request like {"jsonrpc": "2.0", "id": 1, "method": "status"}"#;
                Err(reply(
                    id.filter(is_id).unwrap_or_default(),
                    Err(RpcError::invalid_request(form)),
                ))
            }
        }
    }

    /// The parameters, which are given by name.
    pub(super) fn params<T: DeserializeOwned>(&self) -> Result<T, RpcError> {
        let named = match &self.params {
            Value::Object(_) => self.params.clone(),
            Value::Null => json!({}),
            Value::Array(list) if list.is_empty() => json!({}),
            _ => return Err(RpcError::invalid_params("give the parameters as an object, by name")),
        };
        serde_json::from_value(named).map_err(RpcError::invalid_params)
    }
}

/// The requests on one line, and whether they are a batch.
pub(super) fn parse(line: &[u8]) -> (Vec<Parsed>, bool) {
    let refusal = |error| (vec![Err(reply(Value::Null, Err(error)))], false);
    match serde_json::from_slice(line) {
        Err(cause) => refusal(RpcError::unreadable(&cause)),
        Ok(Value::Array(batch)) if (1..=MAX_BATCH).contains(&batch.len()) => {
            (batch.into_iter().map(RpcRequest::of).collect(), true)
        }
        Ok(Value::Array(_)) => {
            refusal(RpcError::invalid_request(format!("a batch has 1 to {MAX_BATCH} requests")))
        }
        Ok(message) => (vec![RpcRequest::of(message)], false),
    }
}

pub(super) fn reply(id: Value, answer: Result<Value, RpcError>) -> Value {
    match answer {
        Ok(result) => json!({ "jsonrpc": "2.0", "id": id, "result": result }),
        Err(error) => json!({ "jsonrpc": "2.0", "id": id, "error": error }),
    }
}

pub(super) fn notification(method: &str, params: Value) -> Value {
    json!({ "jsonrpc": "2.0", "method": method, "params": params })
}

/** The two wire formats of the model stand-in. `thoughts` maps an assistant item to the reasoning sent with it. */

export class Refusal extends Error {
  constructor(message, status = 400, code = null) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

const textOf = (content) =>
  Array.isArray(content) ? content.map((part) => part.text ?? "").join("") : (content ?? "");

const HEADING = /^(\[Platform: .+\])\n/;

/**
 * `images` holds the data URLs. `heading` is the line that gives a message's platform and time, and `text` is what
 * follows it. Each is absent when there is none.
 */
function userOf(content, textType, imageType, urlOf) {
  const parts = Array.isArray(content) ? content : [];
  const unknown = parts.find(({ type }) => type !== textType && type !== imageType);
  if (unknown) throw new Refusal(`Invalid content part of type '${unknown.type}'.`);
  const images = parts.filter(({ type }) => type === imageType).map(urlOf);
  if (!images.every((url) => /^data:image\/(png|jpeg|gif|webp);base64,./.test(url))) {
    throw new Refusal("Invalid image URL.", 400, "invalid_image_url");
  }
  const whole = textOf(content);
  const [line = "", heading] = HEADING.exec(whole) ?? [];
  return {
    role: "user",
    text: whole.slice(line.length),
    ...(heading && { heading }),
    ...(images.length > 0 && { images }),
  };
}

/** Neither API has a field for a failed call, so the client marks one in its text. */
function resultOf(callId, text) {
  return { role: "tool", callId, text: text.replace(/^Error: /, ""), isError: text.startsWith("Error: ") };
}

function refuseFields(body, fields) {
  const field = fields.find((name) => name in body);
  if (field) throw new Refusal(`Unknown parameter: '${field}'.`);
}

function toolName(definition) {
  if (definition?.parameters?.type !== "object") throw new Refusal("A function's schema must be of type 'object'.");
  return definition.name;
}

export const chatWire = {
  api: "chat",
  path: "/chat/completions",
  read(body) {
    refuseFields(body, ["input", "instructions", "include", "max_output_tokens"]);
    const read = { system: "", items: [], thoughts: new Map() };
    for (const message of body.messages) {
      const { role, tool_calls: calls } = message;
      const text = textOf(message.content);
      if (role === "system" || role === "developer") read.system += text;
      else if (role === "user")
        read.items.push(userOf(message.content, "text", "image_url", (part) => part.image_url.url));
      else if (role === "tool") read.items.push(resultOf(message.tool_call_id, text));
      else if (role !== "assistant" || calls?.length === 0) throw new Refusal(`Invalid message of role '${role}'.`);
      else {
        const item = { role, text, calls: (calls ?? []).map((call) => ({ id: call.id, ...call.function })) };
        read.items.push(item);
        read.thoughts.set(item, [message.reasoning_content, calls?.[0].extra_content?.google.thought_signature]);
      }
    }
    return { ...read, tools: (body.tools ?? []).map((tool) => toolName(tool.function)) };
  },
  write({ text, calls, stop, usage, thought }, body) {
    const toolCalls = calls.map(({ id, ...call }, index) => ({
      id,
      type: "function",
      function: call,
      ...(thought && index === 0 && { extra_content: { google: { thought_signature: thought } } }),
    }));
    const message = { role: "assistant", content: text ?? null, refusal: null, reasoning_content: thought };
    const reason = { length: "length", filtered: "content_filter" }[stop] ?? (calls.length ? "tool_calls" : "stop");
    return {
      id: "chatcmpl-1",
      object: "chat.completion",
      model: body.model,
      choices: [
        { index: 0, finish_reason: reason, message: calls.length ? { ...message, tool_calls: toolCalls } : message },
      ],
      usage: {
        prompt_tokens: usage.input,
        completion_tokens: usage.output,
        total_tokens: usage.input + usage.output,
        prompt_tokens_details: { cached_tokens: usage.cached },
      },
    };
  },
};

export const responsesWire = {
  api: "responses",
  path: "/responses",
  read(body) {
    refuseFields(body, ["messages", "max_tokens", "max_completion_tokens", "reasoning_effort"]);
    const read = { system: body.instructions ?? "", items: [], thoughts: new Map() };
    const assistant = () => {
      if (read.items.at(-1)?.role !== "assistant") read.items.push({ role: "assistant", text: "", calls: [] });
      return read.items.at(-1);
    };
    for (const entry of body.input) {
      const type = entry.type ?? "message";
      if (type === "reasoning") {
        if (!entry.encrypted_content) throw new Refusal(`Item with id '${entry.id}' not found.`, 404);
        read.thoughts.set(assistant(), [entry.encrypted_content]);
      } else if (type === "function_call") {
        assistant().calls.push({ id: entry.call_id, name: entry.name, arguments: entry.arguments });
      } else if (type === "function_call_output") {
        read.items.push(resultOf(entry.call_id, textOf(entry.output)));
      } else if (type === "message" && entry.role === "assistant") assistant().text += textOf(entry.content);
      else if (type === "message" && entry.role === "user")
        read.items.push(userOf(entry.content, "input_text", "input_image", (part) => part.image_url));
      else throw new Refusal(`Invalid input item of type '${type}'.`);
    }
    return { ...read, tools: (body.tools ?? []).map(toolName) };
  },
  write({ text, calls, stop, usage, thought }, body) {
    const reason = { length: "max_output_tokens", filtered: "content_filter" }[stop];
    const message = {
      type: "message",
      id: "msg_1",
      role: "assistant",
      status: "completed",
      phase: calls.length ? "commentary" : "final_answer",
      content: [{ type: "output_text", text, annotations: [] }],
    };
    return {
      id: "resp_1",
      object: "response",
      model: body.model,
      status: reason ? "incomplete" : "completed",
      incomplete_details: reason ? { reason } : null,
      error: null,
      output: [
        ...(thought ? [{ type: "reasoning", id: `rs_${calls[0].id}`, summary: [], encrypted_content: thought }] : []),
        ...(text ? [message] : []),
        ...calls.map(({ id, ...call }) => ({ type: "function_call", id: `fc_${id}`, call_id: id, ...call })),
      ],
      usage: {
        input_tokens: usage.input,
        output_tokens: usage.output,
        total_tokens: usage.input + usage.output,
        input_tokens_details: { cached_tokens: usage.cached },
      },
    };
  },
};

// The HTTP API. Addresses are relative, so the page works under a proxy's path prefix.

const KEY_ITEM = "alignapi-key";

export class ApiError extends Error {
  constructor(status, problem) {
    super(problem?.detail ?? (status ? `The service answered ${status}.` : "The service cannot be reached."));
    this.status = status;
  }
}

export const getKey = () => sessionStorage.getItem(KEY_ITEM);
export const setKey = (key) => sessionStorage.setItem(KEY_ITEM, key);
export const jobPath = (job, rest = "") => `v1/jobs/${encodeURIComponent(job.id)}${rest}`;

const credentials = () => (getKey() ? { Authorization: `Bearer ${getKey()}` } : {});

export async function request(path, signal, method = "GET") {
  const response = await fetch(path, { method, signal, headers: credentials() }).catch((error) => {
    throw error.name === "AbortError" ? error : new ApiError(0);
  });
  if (!response.ok) throw new ApiError(response.status, await response.json().catch(() => null));
  return response;
}

export const getJson = async (path, signal) => (await request(path, signal)).json();

/** Posts a form. XMLHttpRequest, because fetch does not report an upload's progress. */
export function upload(path, form, signal, onProgress) {
  return new Promise((resolve, reject) => {
    const post = new XMLHttpRequest();
    post.open("POST", path);
    post.responseType = "json";
    for (const [name, value] of Object.entries(credentials())) post.setRequestHeader(name, value);
    post.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    post.onload = () => (post.status < 300 ? resolve(post.response) : reject(new ApiError(post.status, post.response)));
    post.onerror = () => reject(new ApiError(0));
    post.onabort = () => reject(signal.reason);
    signal.addEventListener("abort", () => post.abort());
    post.send(form);
  });
}

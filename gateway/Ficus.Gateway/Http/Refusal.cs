namespace Ficus.Gateway.Http;

/// <summary>
/// Why a request is turned away. The challenge is for WWW-Authenticate, and the wait for Retry-After.
/// </summary>
internal sealed record Refusal(int Status, string Detail, string? Challenge = null, TimeSpan? Wait = null);

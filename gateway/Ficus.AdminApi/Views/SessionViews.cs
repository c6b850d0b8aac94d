using Ficus.Core.Configuration;

namespace Ficus.AdminApi.Views;

/// <summary>Who is signed in, if anyone, and whether OpenID Connect is offered.</summary>
internal sealed record SessionView(string? Name, AdminRole? Role, string? Csrf, bool Oidc);

/// <summary>A link that signs in to the dashboard as the caller, until it expires.</summary>
internal sealed record LinkView(string Url, DateTimeOffset ExpiresAt);

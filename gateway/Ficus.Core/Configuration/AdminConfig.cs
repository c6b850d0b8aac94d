namespace Ficus.Core.Configuration;

internal sealed record AdminConfig
{
    public Uri Listen { get; init; } = new("http://127.0.0.1:8081");

    /// <summary>An operator's token that belongs to nobody in particular.</summary>
    public string? Token { get; init; }

    /// <summary>The address at which people reach the listener, if that is through a proxy.</summary>
    public Uri? Url { get; init; }

    public IReadOnlyList<NamedToken> Tokens { get; init; } = [];

    public OidcConfig? Oidc { get; init; }
}

/// <summary>An app may only read the flags of in-process routes, and report their calls.</summary>
internal enum AdminRole
{
    Viewer,
    Operator,
    App,
}

internal sealed record NamedToken(string Name, string Token, AdminRole Role);

internal sealed record OidcProvider(Uri Authority, string ClientId, string? ClientSecret, string Scopes);

/// <summary>
/// Who may sign in through OpenID Connect: those whose role claim has one of the listed values. "*" stands for anyone.
/// </summary>
internal sealed record OidcConfig(
    OidcProvider Provider,
    string NameClaim,
    string RoleClaim,
    IReadOnlyList<string> Operators,
    IReadOnlyList<string> Viewers
)
{
    public AdminRole? RoleOf(IReadOnlyCollection<string> values)
    {
        if (Operators.Any(value => value == "*" || values.Contains(value)))
        {
            return AdminRole.Operator;
        }

        if (Viewers.Any(value => value == "*" || values.Contains(value)))
        {
            return AdminRole.Viewer;
        }

        return null;
    }
}

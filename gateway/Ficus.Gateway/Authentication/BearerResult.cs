using System.Security.Claims;
using Ficus.Core.Configuration;
using Ficus.Gateway.Http;

namespace Ficus.Gateway.Authentication;

/// <summary>What a request's token proved. The claims are there only if it is valid, and the fault only if it is not.</summary>
internal sealed record BearerResult(
    ClaimsIdentity? Claims,
    string? User,
    IReadOnlyList<string> Roles,
    IReadOnlyList<string> Scopes,
    Refusal? Fault = null
)
{
    public static readonly BearerResult Absent = new(Claims: null, User: null, [], []);

    public static readonly BearerResult Unverifiable = Absent with
    {
        Fault = new(
            StatusCodes.Status503ServiceUnavailable,
            "The keys that verify tokens cannot be fetched just now.",
            Wait: TimeSpan.FromSeconds(2)
        ),
    };

    // The challenges are those of RFC 6750, section 3.
    public static BearerResult Invalid(string why) =>
        Absent with
        {
            Fault = new(
                StatusCodes.Status401Unauthorized,
                why,
                $"Bearer error=\"invalid_token\", error_description=\"{why}\""
            ),
        };

    public Refusal? RefusalUnder(AccessRule rule) =>
        rule.Mode switch
        {
            AuthMode.None => null,
            _ when Fault is not null => Fault,
            AuthMode.Optional => null,
            _ when Claims is null => new(StatusCodes.Status401Unauthorized, "This needs a bearer token.", "Bearer"),
            _ when rule.Scopes.Except(Scopes).Any() => new(
                StatusCodes.Status403Forbidden,
                "The token lacks a scope that this needs.",
                $"Bearer error=\"insufficient_scope\", scope=\"{string.Join(' ', rule.Scopes)}\""
            ),
            _ when rule.Roles.Count > 0 && !rule.Roles.Intersect(Roles).Any() => new(
                StatusCodes.Status403Forbidden,
                "The token has none of the roles that this needs."
            ),
            _ => null,
        };
}

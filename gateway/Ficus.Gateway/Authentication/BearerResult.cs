using System.Security.Claims;
using Ficus.Core.Configuration;
using Ficus.Gateway.Http;

namespace Ficus.Gateway.Authentication;

/// <summary>
/// What a request's token proved. The claims are there only if it is valid, and the fault only if it is not.
/// </summary>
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

    public Refusal? RefusalUnder(AccessRule rule)
    {
        if (rule.Mode == AuthMode.None)
        {
            return null;
        }

        // A token that is sent must be valid, even where it is optional.
        if (Fault is not null || rule.Mode == AuthMode.Optional)
        {
            return Fault;
        }

        if (Claims is null)
        {
            return new(StatusCodes.Status401Unauthorized, "This needs a bearer token.", "Bearer");
        }

        if (rule.Scopes.Except(Scopes).Any())
        {
            return new(
                StatusCodes.Status403Forbidden,
                "The token lacks a scope that this needs.",
                $"Bearer error=\"insufficient_scope\", scope=\"{string.Join(' ', rule.Scopes)}\""
            );
        }

        if (rule.Roles.Count > 0 && !rule.Roles.Intersect(Roles).Any())
        {
            return new(StatusCodes.Status403Forbidden, "The token has none of the roles that this needs.");
        }

        return null;
    }
}

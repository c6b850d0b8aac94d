using Ficus.Core.Documents;
using Ficus.Core.Matching;

namespace Ficus.Core.Configuration;

/// <summary>
/// A request belongs to one route, so a route carved out of a protected one must not open it by oversight.
/// </summary>
internal static class AuthGaps
{
    private static readonly string[] IdentityHeaders = [AuthConfig.UserHeader, AuthConfig.RolesHeader];

    public static void Report(IReadOnlyList<RouteConfig> routes, Problems problems)
    {
        foreach (var route in routes.Where(MatchesOnIdentityHeader))
        {
            problems.Error(
                route.Place,
                $"routes.{route.Name}: A route is chosen before the token is read, so it would match on the "
                    + $"client's own claim. Use 'auth: {{ roles }}', or the flag's users and groups."
            );
        }

        var guarded = routes.Where(route => route.StatesAccess && route.Edge.Access.Mode == AuthMode.Required).ToList();
        if (guarded.Count == 0)
        {
            return;
        }

        var guardedClaims = guarded.SelectMany(route => route.Definition.Claims()).ToList();
        foreach (var route in routes.Where(route => !route.StatesAccess))
        {
            ReportOpening(route, guardedClaims, problems);
        }

        foreach (var route in guarded)
        {
            ReportBypass(route, guardedClaims, problems);
        }
    }

    private static bool MatchesOnIdentityHeader(RouteConfig route) =>
        route.Definition.Headers.Keys.Intersect(IdentityHeaders, StringComparer.OrdinalIgnoreCase).Any();

    private static void ReportOpening(RouteConfig route, List<RouteClaim> guardedClaims, Problems problems)
    {
        var outranked =
            from inner in route.Definition.Claims()
            from outer in guardedClaims
            where inner.Outranks(outer) && inner.Overlaps(outer)
            select outer;
        if (outranked.FirstOrDefault() is { } opened)
        {
            problems.Error(
                route.Place,
                $"routes.{route.Name}: It takes requests from '{opened.Route.Name}', which requires a token, "
                    + "and does not inherit that. Give it an 'auth' of its own, if only 'none'."
            );
        }
    }

    private static void ReportBypass(RouteConfig route, List<RouteClaim> guardedClaims, Problems problems)
    {
        var definition = route.Definition;
        if (WayAround(definition) is not { } wayAround)
        {
            return;
        }

        bool IsCoveredByAnother(RouteClaim own) =>
            guardedClaims.Exists(wider => wider.Route != definition && wider.Covers(own));

        if (!definition.Claims().All(IsCoveredByAnother))
        {
            problems.Warn(
                route.Place,
                $"routes.{route.Name}: Its auth covers only what it matches. "
                    + $"With {wayAround}, a request for the same path is not checked by it."
            );
        }
    }

    private static string? WayAround(RouteDefinition route)
    {
        if (route.Hosts.Count > 0 || route.Headers.Count > 0)
        {
            return "another Host or other headers";
        }

        return route.Methods.Contains("GET") && !route.Methods.Contains("HEAD") ? "HEAD" : null;
    }
}

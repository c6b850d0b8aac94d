using Microsoft.AspNetCore.Http;

namespace Ficus.Core.Matching;

/// <summary>The requests that a route takes by one of its paths on one of its hosts.</summary>
internal sealed record RouteClaim(RouteDefinition Route, PathTemplate Path, string? Host)
{
    /// <summary>Lower is more specific: by path, then host, then headers, then methods.</summary>
    public (decimal Path, int Host, int Headers, int Methods) Rank { get; } =
        (
            Path.Precedence,
            Host switch
            {
                null => 0,
                ['*', ..] => -Host.Length,
                _ => int.MinValue,
            },
            -Route.Headers.Sum(header => header.Value == RouteDefinition.AnyValue ? 1000 : 1001),
            Route.Methods.Count == 0 ? 1 : 0
        );

    /// <summary>For a path that begins with the template's literal prefix.</summary>
    public bool Accepts(HttpRequest request, PathString path) =>
        (Route.Methods.Count == 0 || Route.Methods.Contains(request.Method, StringComparer.OrdinalIgnoreCase))
        && (Host is null || HostCovers(Host, new HostString(request.Headers.Host.ToString()).Host.TrimEnd('.')))
        && (Route.Headers.Count == 0 || HasHeaders(request.Headers))
        && Path.MatchesPastPrefix(path);

    /// <summary>Whether some request may fit both. When in doubt, it does.</summary>
    public bool Overlaps(RouteClaim other) =>
        TemplateRelations.Overlap(Path, other.Path)
        && (
            Route.Methods.Count == 0
            || other.Route.Methods.Count == 0
            || Route.Methods.Intersect(other.Route.Methods).Any()
        )
        && (HostCovers(Host, other.Host) || HostCovers(other.Host, Host))
        && Route.Headers.All(header =>
            !other.Route.Headers.TryGetValue(header.Key, out var theirs)
            || ValueCovers(header.Value, theirs)
            || ValueCovers(theirs, header.Value)
        );

    /// <summary>Whether every request that fits the other fits this one. When in doubt, it does not.</summary>
    public bool Covers(RouteClaim other) =>
        TemplateRelations.Covers(Path, other.Path)
        && (
            Route.Methods.Count == 0
            || (other.Route.Methods.Count > 0 && !other.Route.Methods.Except(Route.Methods).Any())
        )
        && HostCovers(Host, other.Host)
        && Route.Headers.All(header =>
            other.Route.Headers.TryGetValue(header.Key, out var theirs) && ValueCovers(header.Value, theirs)
        );

    private bool HasHeaders(IHeaderDictionary headers) =>
        Route.Headers.All(wanted =>
            headers.TryGetValue(wanted.Key, out var sent) && ValueCovers(wanted.Value, sent.ToString())
        );

    private static bool HostCovers(string? pattern, string? host) =>
        pattern is null
        || pattern.Equals(host, StringComparison.OrdinalIgnoreCase)
        || (pattern[0] == '*' && host.AsSpan().EndsWith(pattern.AsSpan(1), StringComparison.OrdinalIgnoreCase));

    private static bool ValueCovers(string wanted, string value) =>
        wanted == RouteDefinition.AnyValue || wanted.Equals(value, StringComparison.OrdinalIgnoreCase);
}

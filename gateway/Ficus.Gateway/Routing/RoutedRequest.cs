using Ficus.Core.Matching;
using Ficus.Gateway.Http;
using Ficus.Gateway.Snapshots;

namespace Ficus.Gateway.Routing;

/// <summary>A request that has matched a route. It is a struct so that routing allocates nothing for it.</summary>
internal readonly record struct RoutedRequest(
    HttpContext Context,
    RoutingSnapshot Snapshot,
    LiveRoute Route,
    RouteMatch Match,
    Target Target
)
{
    /// <summary>The path and query after the route's rewrite, if it has one.</summary>
    public Target TargetForService() => Route.TargetForService(Match, Target);
}

using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Guarding;
using Ficus.Gateway.Backends;
using Ficus.Gateway.Forwarding;
using Ficus.Gateway.Http;
using Ficus.Gateway.Recording;
using Ficus.Gateway.Shadowing;
using Ficus.Gateway.Snapshots;

namespace Ficus.Gateway.Routing;

/// <summary>
/// Sends a request to the side that was picked for it, and counts it. A request to legacy may be shadowed, and a
/// request to the service may fall back to legacy.
/// </summary>
internal sealed class SideDispatcher(
    SnapshotProvider snapshots,
    Forwarder forwarder,
    ShadowQueue shadows,
    UnmatchedTraffic unmatched,
    TimeProvider time
)
{
    /// <summary>Legacy serves everything that matches no route.</summary>
    public async Task SendUnmatchedAsync(HttpContext context, RoutingSnapshot snapshot, Target target)
    {
        unmatched.Note(context.Request.Method, target.Path);
        var delivery = new Delivery(snapshot.Config, route: "", Side.Legacy, snapshot.Legacy, target);
        var result = await forwarder.SendAsync(context, delivery, unmatched.OnLegacy);
        await Forwarder.WriteErrorIfUnansweredAsync(context, result);
    }

    public async Task SendAsync(RoutedRequest request, SideChoice choice)
    {
        if (choice.Side == Side.Service)
        {
            await SendToServiceAsync(request, choice);
            return;
        }

        // Disposing the capture is what starts the comparison, once legacy has answered.
        using var capture = TryStartCapture(request, choice.Caller);
        RecordLegacyCaller(request, WhyLegacyServes(request.Route, choice));
        await SendToLegacyAsync(request, choice.Caller, capture);
    }

    private async Task SendToServiceAsync(RoutedRequest request, SideChoice choice)
    {
        var route = request.Route;
        route.Counters.SawService(time.GetUtcNow());
        var delivery = new Delivery(
            request.Snapshot.Config,
            route.Name,
            Side.Service,
            route.Service!,
            request.TargetForService(),
            route.BeginExchange(choice.Caller, Side.Service)
        );
        var result = await forwarder.SendAsync(request.Context, delivery, route.Counters.OnService);
        if (delivery.HasFailed)
        {
            route.Counters.Add(TrafficCount.ServiceFailures);
        }

        if (MayFallBack(request, choice, result))
        {
            await FallBackAsync(request, choice.Caller);
            return;
        }

        route.Counters.Add(TrafficCount.Service);
        await Forwarder.WriteErrorIfUnansweredAsync(request.Context, result);
    }

    private bool MayFallBack(RoutedRequest request, SideChoice choice, ForwardResult result) =>
        Fallback.IsAllowed(
            request.Context,
            result,
            isEnabled: request.Route.Service!.Config.FallsBack,
            choice.IsOwnerOnly,
            currentStage: snapshots.Current.Routes.GetValueOrDefault(request.Route.Name)?.State.Stage
        );

    private Task FallBackAsync(RoutedRequest request, Caller? caller)
    {
        request.Route.Counters.Add(TrafficCount.Fallbacks);
        RecordLegacyCaller(request, LegacyCause.Fallback);
        request.Context.Response.Clear();

        // The percentage did not put this user on legacy, so the guard must not count them in its control group.
        if (caller is { } known)
        {
            caller = known with { IsDrawn = false };
        }

        return SendToLegacyAsync(request, caller, capture: null);
    }

    private async Task SendToLegacyAsync(RoutedRequest request, Caller? caller, ShadowCapture? capture)
    {
        var route = request.Route;
        route.Counters.EnterLegacy(time.GetUtcNow());
        try
        {
            var delivery = new Delivery(
                request.Snapshot.Config,
                route.Name,
                Side.Legacy,
                request.Snapshot.Legacy,
                request.Target,
                route.BeginExchange(caller, Side.Legacy),
                capture
            );
            var result = await forwarder.SendAsync(request.Context, delivery, route.Counters.OnLegacy);
            if (delivery.HasFailed)
            {
                route.Counters.Add(TrafficCount.LegacyFailures);
            }

            capture?.Complete(result);
            await Forwarder.WriteErrorIfUnansweredAsync(request.Context, result);
        }
        finally
        {
            route.Counters.LeaveLegacy(time.GetUtcNow());
        }
    }

    /// <returns>Null if the request is not shadowed.</returns>
    private ShadowCapture? TryStartCapture(RoutedRequest request, Caller? caller)
    {
        var route = request.Route;
        if (route.Lane is not { } lane || request.Match.Disputed is not null)
        {
            return null;
        }

        var capture = shadows.TryCapture(request.Context, lane, request.Target, request.TargetForService());
        if (capture is not null && route.Meter is { } meter && caller is { } known)
        {
            capture.MeteredUser = new MeteredUser(meter, known.User);
        }

        return capture;
    }

    private static LegacyCause WhyLegacyServes(LiveRoute route, SideChoice choice)
    {
        if (route.Config.Service is null)
        {
            return LegacyCause.NoService;
        }

        return choice.IsOwnerOnly ? LegacyCause.Owner : LegacyCause.Excluded;
    }

    // Callers are listed only on a route that is on its way out, where they stand in the way of decommissioning.
    private void RecordLegacyCaller(RoutedRequest request, LegacyCause cause)
    {
        var route = request.Route;
        var isOnItsWayOut = route.State.Flag.Percent >= 100 || route.Config.Service is null;
        if (!isOnItsWayOut)
        {
            return;
        }

        var address = ProxyTrust.ClientAddress(request.Context, request.Snapshot.Config.TrustedProxies);
        route.Counters.Callers.Add(request.Context.Request, request.Target.Path, address, cause, time.GetUtcNow());
    }
}

using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Guarding;
using Ficus.Core.Matching;
using Ficus.Core.Stages;
using Ficus.Gateway.Backends;
using Ficus.Gateway.Data;
using Ficus.Gateway.Edge;
using Ficus.Gateway.Forwarding;
using Ficus.Gateway.Http;
using Ficus.Gateway.Identity;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Recording;
using Ficus.Gateway.Shadowing;
using Ficus.Gateway.Snapshots;
using Ficus.Gateway.Telemetry;
using Microsoft.AspNetCore.Http.Features;

namespace Ficus.Gateway.Routing;

/// <summary>The request path: picks a side from the snapshot and forwards. No database I/O, no lock.</summary>
internal sealed class RequestRouter(
    SnapshotProvider snapshots,
    EdgeFilter door,
    Forwarder forwarder,
    ShadowQueue shadows,
    UnmatchedTraffic unmatched,
    FaultLog faults,
    TimeProvider time
)
{
    // How long past its time limit a handover gets to undo itself, before the writes that it holds are turned away.
    private static readonly TimeSpan UndoAllowance = TimeSpan.FromSeconds(5);

    public async Task HandleAsync(HttpContext context)
    {
        var snapshot = snapshots.Current;
        var target = Target.Of(context);
        if (PathReadings.HoldsNul(target.Path))
        {
            // Kestrel refuses this itself, but for a target in absolute form.
            await GatewayResponses.ProblemAsync(context, StatusCodes.Status400BadRequest, "The path holds a NUL.");
            return;
        }

        var match = snapshot.Loaded.Table.Match(context.Request, target.Path);
        if (context.Features.Get<IHttpMaxRequestBodySizeFeature>() is { IsReadOnly: false } bodySize)
        {
            bodySize.MaxRequestBodySize = null;
        }

        if (snapshot.Config.Telemetry.Correlates)
        {
            Correlation.Ensure(context);
        }

        using var span = Tracing.StartRequest(context, match);
        try
        {
            if (!snapshot.Loaded.HasEdgeRules || await door.AdmitAsync(context, snapshot, match, target))
            {
                await RouteAsync(context, snapshot, match, target);
            }
        }
        catch (Exception error) when (!context.Response.HasStarted && !context.RequestAborted.IsCancellationRequested)
        {
            faults.Threw("Routing", error);
            context.Response.Clear();
            await GatewayResponses.ProblemAsync(
                context,
                StatusCodes.Status500InternalServerError,
                "The gateway failed. The request may have been sent."
            );
        }
        finally
        {
            span?.Conclude(context.Response.StatusCode);
        }
    }

    private async Task RouteAsync(HttpContext context, RoutingSnapshot snapshot, RouteMatch? match, Target target)
    {
        if (match is null)
        {
            unmatched.Note(context.Request.Method, target.Path);
            await Forwarder.FinishAsync(
                context,
                await forwarder.SendAsync(
                    context,
                    new(snapshot.Config, route: "", Side.Legacy, snapshot.Legacy, target),
                    unmatched.OnLegacy
                )
            );
            return;
        }

        var route = snapshot.Routes[match.Claim.Route.Name];
        if (route.Config.Deprecation is { } deprecation)
        {
            GatewayResponses.Announce(context.Response, deprecation);
        }

        if (
            match.Disputed?.Any(name => snapshot.Routes[name] is { State.HasLeftLegacy: true } or { Data: not null })
            == true
        )
        {
            await GatewayResponses.ProblemAsync(
                context,
                StatusCodes.Status400BadRequest,
                "The path hides a '..' segment that servers read in different ways."
            );
        }
        else if (route.State.Gone)
        {
            route.Counters.Add(TrafficCount.Gone);
            await GatewayResponses.ProblemAsync(
                context,
                StatusCodes.Status410Gone,
                "This has been switched off for good."
            );
        }
        else if (route.Data is { } data && !RequestTraits.IsSafe(context.Request.Method))
        {
            await WriteToOwnerAsync(context, snapshot, route, data, match, target);
        }
        else
        {
            await SendAsync(
                context,
                snapshot,
                route,
                match,
                target,
                await SideSelector.ForReadAsync(context, snapshot, route)
            );
        }
    }

    private async Task WriteToOwnerAsync(
        HttpContext context,
        RoutingSnapshot snapshot,
        LiveRoute route,
        RouteData data,
        RouteMatch match,
        Target target
    )
    {
        var id = Identities.Known(context, snapshot.Config);
        if (
            await data.Live.EnterWriteAsync(data.Config.CutoverTimeout + UndoAllowance, context.RequestAborted)
            is not { } owner
        )
        {
            await GatewayResponses.LaterAsync(
                context,
                StatusCodes.Status503ServiceUnavailable,
                TimeSpan.Zero,
                "The data is being moved. The request was not sent; try again shortly."
            );
            return;
        }

        var writers = data.Live.Writers;
        var slot = RecentWriters.SlotOf(id ?? Identities.Address(context, snapshot.Config));
        writers.Begin(slot);
        try
        {
            // Known here, and on the other replicas, before the client can see the answer and so before its next read.
            var mustBeKnown =
                writers.IsShared
                && data.Live.Record.State.IsSyncing
                && await SideSelector.CouldReadCopyAsync(context, snapshot, data, owner, id);
            context.Response.OnStarting(() =>
            {
                writers.Note(slot);
                if (mustBeKnown)
                {
                    return writers.WaitUntilKnownAsync(slot);
                }

                return Task.CompletedTask;
            });
            await SendAsync(
                context,
                snapshot,
                route,
                match,
                target,
                SideSelector.ToOwner(context, snapshot, route, owner)
            );
        }
        finally
        {
            writers.End(slot);
            data.Live.LeaveWrite();
        }
    }

    private async Task SendAsync(
        HttpContext context,
        RoutingSnapshot snapshot,
        LiveRoute route,
        RouteMatch match,
        Target target,
        SideChoice choice
    )
    {
        if (choice.Side == Side.Service)
        {
            await ToServiceAsync(context, snapshot, route, match, target, choice);
            return;
        }

        using var capture =
            route.Lane is { } lane && match.Disputed is null
                ? shadows.TryCapture(context, lane, target, route.TargetForService(match, target))
                : null;
        capture?.MeteredUser = route.Meter is { } meter && choice.Caller is { } caller ? (meter, caller.User) : null;
        NoteCaller(
            context,
            snapshot,
            route,
            target,
            route.Config.Service is null ? LegacyCause.NoService
                : choice.IsOwnerOnly ? LegacyCause.Owner
                : LegacyCause.Excluded
        );
        await ToLegacyAsync(context, snapshot, route, target, choice.Caller, capture);
    }

    private async Task ToServiceAsync(
        HttpContext context,
        RoutingSnapshot snapshot,
        LiveRoute route,
        RouteMatch match,
        Target target,
        SideChoice choice
    )
    {
        route.Counters.SawService(time.GetUtcNow());
        var delivery = new Delivery(
            snapshot.Config,
            route.Name,
            Side.Service,
            route.Service!,
            route.TargetForService(match, target),
            route.BeginExchange(choice.Caller, Side.Service)
        );
        var result = await forwarder.SendAsync(context, delivery, route.Counters.OnService);
        if (delivery.HasFailed)
        {
            route.Counters.Add(TrafficCount.ServiceFailures);
        }

        // The route may have been decommissioned while the service was failing, so the stage is read afresh.
        if (
            !choice.IsOwnerOnly
            && result.IsBackendFailure()
            && RequestTraits.IsSafe(context.Request.Method)
            && !context.Response.HasStarted
            && (!context.HasBody() || result.SentNothing())
            && route.Service!.Config.FallsBack
            && snapshots.Current.Routes.GetValueOrDefault(route.Name)?.State.Stage != Stage.Decommissioned
        )
        {
            route.Counters.Add(TrafficCount.Fallbacks);
            NoteCaller(context, snapshot, route, target, LegacyCause.Fallback);
            context.Response.Clear();
            await ToLegacyAsync(
                context,
                snapshot,
                route,
                target,
                choice.Caller is { } caller ? caller with { IsDrawn = false } : null,
                capture: null
            );
            return;
        }

        route.Counters.Add(TrafficCount.Service);
        await Forwarder.FinishAsync(context, result);
    }

    private void NoteCaller(
        HttpContext context,
        RoutingSnapshot snapshot,
        LiveRoute route,
        Target target,
        LegacyCause cause
    )
    {
        if (route.State.Flag.Percent >= 100 || route.Config.Service is null)
        {
            route.Counters.Callers.Add(
                context.Request,
                target.Path,
                ProxyTrust.ClientAddress(context, snapshot.Config.TrustedProxies),
                cause,
                time.GetUtcNow()
            );
        }
    }

    private async Task ToLegacyAsync(
        HttpContext context,
        RoutingSnapshot snapshot,
        LiveRoute route,
        Target target,
        Caller? caller,
        ShadowCapture? capture
    )
    {
        route.Counters.EnterLegacy(time.GetUtcNow());
        try
        {
            var delivery = new Delivery(
                snapshot.Config,
                route.Name,
                Side.Legacy,
                snapshot.Legacy,
                target,
                route.BeginExchange(caller, Side.Legacy),
                capture
            );
            var result = await forwarder.SendAsync(context, delivery, route.Counters.OnLegacy);
            if (delivery.HasFailed)
            {
                route.Counters.Add(TrafficCount.LegacyFailures);
            }

            capture?.Complete(result);
            await Forwarder.FinishAsync(context, result);
        }
        finally
        {
            route.Counters.LeaveLegacy(time.GetUtcNow());
        }
    }
}

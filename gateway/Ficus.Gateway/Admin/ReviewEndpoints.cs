using Ficus.AdminApi.Requests;
using Ficus.AdminApi.Views;
using Ficus.Compare;
using Ficus.Core.Evidence;
using Ficus.Core.Stages;
using Ficus.Core.Text;
using Ficus.Gateway.Access;
using Ficus.Gateway.Changes;
using Ficus.Gateway.Clustering;
using Ficus.Gateway.Recording;
using Ficus.Gateway.Snapshots;
using Ficus.Store;
using Microsoft.AspNetCore.Routing;

namespace Ficus.Gateway.Admin;

/// <summary>What can be done with one discrepancy: look at it, replay it, accept it.</summary>
internal sealed class ReviewEndpoints(
    EvidenceStore store,
    EvidenceRecorder recorder,
    Replayer replayer,
    RouteControl control,
    Membership membership,
    SnapshotProvider snapshots,
    TimeProvider time
)
{
    public void MapTo(RouteGroupBuilder route)
    {
        var discrepancy = route.MapGroup("/discrepancies/{id}");
        discrepancy
            .MapGet("/diff", ReadDiffAsync)
            .WithName("diff")
            .WithSummary("Both sides' whole answers to one request that showed it, redacted, line by line.");
        discrepancy
            .MapPost("/replay", ReplayAsync)
            .WithName("replay")
            .WithSummary(
                "Sends a safe request that showed it to both sides again, and says whether it is still there."
            );
        discrepancy
            .MapPost("/accept", AcceptAsync)
            .WithName("accept")
            .WithSummary("Declares it intended. Needs a reason.");
        discrepancy.MapPost("/unaccept", UnacceptAsync).WithName("unaccept").WithSummary("Undoes that.");
    }

    private async Task<Exhibit> ReadDiffAsync(
        string route,
        string id,
        CancellationToken cancellation,
        int? window = null
    ) =>
        await ExhibitOfAsync(route, await FindAsync(route, id, window, cancellation), cancellation)
        ?? throw new BadHttpRequestException(
            "No whole responses are kept for this discrepancy.",
            StatusCodes.Status404NotFound
        );

    private async Task<ReplayView> ReplayAsync(
        string route,
        string id,
        CancellationToken cancellation,
        int? window = null
    )
    {
        var snapshot = snapshots.Current;
        var discrepancy = await FindAsync(route, id, window, cancellation);
        return await replayer.ReplayAsync(
            snapshot,
            snapshot.Find(route),
            discrepancy,
            await ExhibitOfAsync(route, discrepancy, cancellation),
            cancellation
        );
    }

    private async Task<ChangeView> AcceptAsync(string route, string id, ChangeRequest? request, AdminUser person)
    {
        var terms = (request ?? new()).ToTerms(person);
        var found = await FindAsync(route, id, window: null, CancellationToken.None);
        if (
            found
                is { Kind: DifferenceKinds.Failed }
                    or { Kind: DifferenceKinds.Size, Path: "differences" }
                    or { Kind: DifferenceKinds.Status, Path: [.., ' ', '5', _, _] }
            || new DiscrepancyKey(found.Kind, found.Path) == DiscrepancySet.Overflow
        )
        {
            throw new BadHttpRequestException(
                "This stands for server errors, or for answers that were not seen or not compared in full, which cannot be intended."
            );
        }

        if (string.IsNullOrWhiteSpace(terms.Reason))
        {
            throw new BadHttpRequestException("Accepting a discrepancy needs a reason, which goes into the audit.");
        }

        return await ChangeAsync(
            route,
            new Change.Accept(new(found.Kind, found.Path, found.Rule, terms.Reason, terms.Actor, time.GetUtcNow())),
            terms
        );
    }

    private async Task<ChangeView> UnacceptAsync(string route, string id, ChangeRequest? request, AdminUser person) =>
        await ChangeAsync(
            route,
            new Change.Unaccept(
                snapshots
                    .Current.Find(route)
                    .State.Accepted.FirstOrDefault(entry => entry.Id.Equals(id, StringComparison.OrdinalIgnoreCase))
                    ?? throw new BadHttpRequestException(
                        $"No discrepancy {UserText.Quote(id)} is accepted on '{route}'.",
                        StatusCodes.Status404NotFound
                    )
            ),
            (request ?? new()).ToTerms(person)
        );

    private async Task<ChangeView> ChangeAsync(string route, Change change, ChangeTerms terms)
    {
        var outcome = await control.ChangeAsync(route, change, terms);
        return outcome.ToView(await membership.PropagateAsync());
    }

    private async Task<Discrepancy> FindAsync(string name, string id, int? window, CancellationToken cancellation)
    {
        var route = snapshots.Current.Find(name);
        await recorder.SaveAsync(everything: false);
        return (
            await store.ReadDiscrepanciesAsync(route.Name, window ?? route.State.Window, cancellation)
        ).Real.FirstOrDefault(group => group.Id.Equals(id, StringComparison.OrdinalIgnoreCase))
            ?? throw new BadHttpRequestException(
                $"There is no discrepancy {UserText.Quote(id)} in this window. 'ficus report {route.Name}' lists their ids.",
                StatusCodes.Status404NotFound
            );
    }

    private async Task<Exhibit?> ExhibitOfAsync(
        string route,
        Discrepancy discrepancy,
        CancellationToken cancellation
    ) => discrepancy.Exhibit is { } id ? await store.ReadExhibitAsync(route, id, cancellation) : null;
}

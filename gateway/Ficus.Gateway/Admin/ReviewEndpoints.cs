using Ficus.AdminApi.Requests;
using Ficus.AdminApi.Views;
using Ficus.Compare.Differences;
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
    )
    {
        var discrepancy = await FindAsync(route, id, window, cancellation);
        return await ExhibitOfAsync(route, discrepancy, cancellation)
            ?? throw new BadHttpRequestException(
                "No whole responses are kept for this discrepancy.",
                StatusCodes.Status404NotFound
            );
    }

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

    private async Task<ChangeView> AcceptAsync(string route, string id, ChangeRequest? request, AdminUser user)
    {
        var terms = request.ToTerms(user);
        var found = await FindAsync(route, id, window: null, CancellationToken.None);
        if (!CanBeIntended(found))
        {
            throw new BadHttpRequestException(
                "This stands for server errors, or for answers that were not seen or not compared in full, "
                    + "which cannot be intended."
            );
        }

        if (string.IsNullOrWhiteSpace(terms.Reason))
        {
            throw new BadHttpRequestException("Accepting a discrepancy needs a reason, which goes into the audit.");
        }

        var acceptance = new Acceptance(
            found.Kind,
            found.Path,
            found.Rule,
            terms.Reason,
            terms.Actor,
            time.GetUtcNow()
        );
        return await ChangeAsync(route, new Change.Accept(acceptance), terms);
    }

    private static bool CanBeIntended(Discrepancy discrepancy)
    {
        // The path of a difference in status ends with the service's status.
        var isServerError = discrepancy is { Kind: DifferenceKinds.Status, Path: [.., ' ', '5', _, _] };
        var isPartlyCompared =
            discrepancy is { Kind: DifferenceKinds.Size, Path: "differences" }
            || new DiscrepancyKey(discrepancy.Kind, discrepancy.Path) == DiscrepancySet.Overflow;
        return discrepancy.Kind != DifferenceKinds.Failed && !isServerError && !isPartlyCompared;
    }

    private async Task<ChangeView> UnacceptAsync(string route, string id, ChangeRequest? request, AdminUser user)
    {
        var accepted = snapshots.Current.Find(route).State.Accepted;
        var acceptance = accepted.FirstOrDefault(entry => entry.Id.Equals(id, StringComparison.OrdinalIgnoreCase))
            ?? throw new BadHttpRequestException(
                $"No discrepancy {UserText.Quote(id)} is accepted on '{route}'.",
                StatusCodes.Status404NotFound
            );
        return await ChangeAsync(route, new Change.Unaccept(acceptance), request.ToTerms(user));
    }

    private async Task<ChangeView> ChangeAsync(string route, Change change, ChangeTerms terms)
    {
        var outcome = await control.ChangeAsync(route, change, terms);
        return outcome.ToView(await membership.PropagateAsync());
    }

    private async Task<Discrepancy> FindAsync(string name, string id, int? window, CancellationToken cancellation)
    {
        var route = snapshots.Current.Find(name);
        await recorder.SaveAsync(everything: false);
        var discrepancies = await store.ReadDiscrepanciesAsync(route.Name, window ?? route.State.Window, cancellation);
        return discrepancies.Real.FirstOrDefault(group => group.Id.Equals(id, StringComparison.OrdinalIgnoreCase))
            ?? throw new BadHttpRequestException(
                $"There is no discrepancy {UserText.Quote(id)} in this window. "
                    + $"'ficus report {route.Name}' lists their ids.",
                StatusCodes.Status404NotFound
            );
    }

    private async Task<Exhibit?> ExhibitOfAsync(
        string route,
        Discrepancy discrepancy,
        CancellationToken cancellation
    ) => discrepancy.Exhibit is { } id ? await store.ReadExhibitAsync(route, id, cancellation) : null;
}

using Ficus.AdminApi.Views;
using Ficus.Compare.Redaction;
using Ficus.Core.Evidence;
using Ficus.Core.Matching;
using Ficus.Core.Text;
using Ficus.Gateway.Configuration;
using Ficus.Gateway.Http;

namespace Ficus.Cli.Offline.Discovering;

/// <summary>Ranks endpoints by how soon and how safely shadowing can prove them: reads before writes, and within each, the busiest first.</summary>
internal static class ExtractionOrder
{
    private const double MostlyReads = 0.8;
    private const double Unsteady = 0.05;
    private const int FewRequests = 100;

    /// <returns>The busiest first.</returns>
    public static List<DiscoveredEndpoint> Of(IEnumerable<CountedEndpoint> endpoints, long requests, LoadedConfig? file)
    {
        var redactor = file is null ? Redactor.Default : Redactor.For(file.Config);
        var all = endpoints
            .GroupBy(
                endpoint => UserText.Printable(redactor.Url(endpoint.Template)),
                endpoint => (endpoint.Method, endpoint.Hits)
            )
            .Select(same => Describe(same.Key, [.. same], requests, file))
            .OrderByDescending(endpoint => endpoint.Requests)
            .ThenBy(endpoint => endpoint.Template, StringComparer.Ordinal)
            .ToList();
        var names = new HashSet<string>(
            file?.Config.Routes.Select(route => route.Name) ?? [],
            StringComparer.OrdinalIgnoreCase
        );
        var order = 0;

        // In a short recording everything has few requests, and that says nothing.
        var few = Math.Min(FewRequests, requests / 1000.0);
        foreach (
            var (index, endpoint, (_, why)) in all.Index()
                .Where(entry => entry.Item.Route is null)
                .Select(entry => (entry.Index, entry.Item, Tier: TierOf(entry.Item, few)))
                .OrderBy(entry => entry.Tier.Rank)
        )
        {
            if (
                RouteProposals.For(
                    endpoint.Methods.Contains("OTHER") ? [] : endpoint.Methods,
                    endpoint.Template,
                    names
                ) is
                { } proposal
            )
            {
                all[index] = endpoint with { Order = ++order, Why = why, Proposal = proposal };
            }
        }

        return all;
    }

    private static (int Rank, string Why) TierOf(DiscoveredEndpoint endpoint, double few) =>
        endpoint switch
        {
            { ErrorRate: >= Unsteady } or { ClientErrorRate: >= 0.5 } => (
                5,
                "Legacy itself often answers with errors here, which blurs every comparison"
            ),
            _ when endpoint.Requests < few => (4, "Little traffic, so evidence will come slowly"),
            { ReadShare: 1 } => (1, "Only reads, so shadowing covers all of it"),
            { ReadShare: >= MostlyReads } => (2, "Mostly reads; its writes need a data set"),
            _ => (3, "Many writes, which shadowing does not cover; it needs a data set"),
        };

    private static DiscoveredEndpoint Describe(
        string template,
        List<(string Method, EndpointHits Hits)> methods,
        long requests,
        LoadedConfig? file
    )
    {
        var sum = new EndpointHits();
        methods.ForEach(method => sum.Add(method.Hits));
        List<string> names =
        [
            .. methods
                .OrderByDescending(method => method.Hits.Count)
                .ThenBy(method => method.Method, StringComparer.Ordinal)
                .Select(method => method.Method)
                .Distinct(),
        ];

        // A browser asks with OPTIONS before a write too.
        var reads = CountOf(method => method is "GET" or "HEAD");
        var writes = CountOf(method => !RequestTraits.IsSafe(method));
        long CountOf(Func<string, bool> isWanted) =>
            methods.Where(method => isWanted(method.Method)).Sum(method => method.Hits.Count);
        return new(
            template,
            names,
            sum.Count,
            (double)sum.Count / requests,
            writes == 0 ? 1 : (double)reads / (reads + writes),
            sum.Answered == 0 ? null : (double)sum.ServerErrors / sum.Answered,
            sum.Answered == 0 ? null : (double)sum.ClientErrors / sum.Answered,
            LatencyView.Of(sum.Latency ?? new()),
            file?.Table.MatchTemplate(names[0], template)?.Claim.Route.Name
        );
    }
}

using Ficus.Cli.Output;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Discovering;

internal static class DiscoveryText
{
    private const int ProposalsShown = 3;

    public static void Write(Terminal terminal, Discovery found, int top)
    {
        if (found.Requests + found.OnOtherHosts + found.Unreadable.Count > 0 || found.Coverage is null)
        {
            WriteSummary(terminal, found);
            WriteEndpoints(terminal, found.Endpoints, top);
        }

        if (found.Uncalled is { } uncalled)
        {
            var period = found.To - found.From is { TotalMinutes: >= 1 } span
                ? $" in these {Durations.Format(span)}"
                : " in these files";
            WriteOperations(
                terminal,
                $"{Figures.Count(uncalled.Count, "operation")} that nobody called{period}{(uncalled.Count > 0 ? ": candidates to decommission" : "")}",
                uncalled
            );
        }

        if (found.Coverage is { } coverage)
        {
            WriteOperations(
                terminal,
                $"{coverage.Unexercised.Count} of the {Figures.Count(coverage.Operations, "operation")} on '{coverage.Route}' never compared in window {coverage.Window}",
                coverage.Unexercised
            );
        }
    }

    public static void WriteProposals(Terminal terminal, IEnumerable<DiscoveredEndpoint> endpoints, int most)
    {
        terminal.Line("routes:");
        foreach (
            var endpoint in endpoints.Where(endpoint => endpoint.Order <= most).OrderBy(endpoint => endpoint.Order)
        )
        {
            terminal.Line(
                $"  # {endpoint.Order}. {Figures.Share(endpoint.Share)} of requests. {endpoint.Why}.",
                Tone.Quiet
            );
            endpoint.Proposal!.Split('\n').ToList().ForEach(line => terminal.Line(line));
        }
    }

    private static void WriteSummary(Terminal terminal, Discovery found)
    {
        terminal.Line(
            Figures.Count(found.Requests, "request")
                + (found is { From: { } from, To: { } to } ? $", from {Figures.Time(from)} to {Figures.Time(to)}" : ""),
            Tone.Strong
        );
        var hosts = string.Join(
            ", ",
            found
                .Hosts.OrderByDescending(host => host.Value)
                .Take(5)
                .Select(host => $"{UserText.Shorten(host.Key, 60)} ({Figures.Count(host.Value)})")
        );
        string?[] notes =
        [
            found.StaticFiles > 0
                ? $"{Figures.Count(found.StaticFiles)} for scripts, styles, images and fonts, which --static lists too"
                : null,
            found.NotFound > 0 ? $"{Figures.Count(found.NotFound)} for paths that only ever answered 404" : null,
            found.OnOtherHosts > 0
                ? $"{Figures.Count(found.OnOtherHosts)} more left out by --host. The busiest hosts: {hosts}"
            : found.Hosts.Count > 1 ? $"Several hosts are mixed here, and --host keeps one: {hosts}"
            : null,
            found.Endpoints.Count > 0 && found.Endpoints.All(endpoint => endpoint.Latency.P50 is null)
                ? "No latency was found. If each line of a log ends in one as a whole number, name its unit with --latency"
                : null,
            .. found.Unreadable.Describe(),
        ];
        notes.OfType<string>().ToList().ForEach(note => terminal.Line($"  {note}"));
    }

    private static void WriteEndpoints(Terminal terminal, IReadOnlyList<DiscoveredEndpoint> endpoints, int top)
    {
        if (endpoints.Count == 0)
        {
            return;
        }

        terminal.Line();
        terminal.Table(
            ["ENDPOINT", "METHODS", ">REQUESTS", ">SHARE", ">READS", ">5XX", ">4XX", ">P50", ">P99", "ORDER"],
            endpoints
                .Take(top)
                .Select(endpoint =>
                    new[]
                    {
                        UserText.Shorten(endpoint.Template, 70),
                        string.Join(',', endpoint.Methods),
                        Figures.Count(endpoint.Requests),
                        Figures.Share(endpoint.Share),
                        Figures.Share(endpoint.ReadShare),
                        Rate(endpoint.ErrorRate),
                        Rate(endpoint.ClientErrorRate),
                        Figures.Milliseconds(endpoint.Latency.P50),
                        Figures.Milliseconds(endpoint.Latency.P99),
                        endpoint.Route is { } route
                            ? $"route {route}"
                            : $"{endpoint.Order?.ToString(System.Globalization.CultureInfo.InvariantCulture) ?? "-"}",
                    }
                )
        );
        if (endpoints.Count > top)
        {
            terminal.Line(
                $"and {Figures.Count(endpoints.Count - top)} more, with {Figures.Share(endpoints.Skip(top).Sum(endpoint => endpoint.Share))} of requests (--top COUNT)",
                Tone.Quiet
            );
        }

        if (endpoints.Any(endpoint => endpoint.Order is not null))
        {
            terminal.Line();
            terminal.Line("Start with these (--routes prints one for every endpoint)", Tone.Strong);
            WriteProposals(terminal, endpoints, ProposalsShown);
        }
    }

    private static void WriteOperations(Terminal terminal, string title, IReadOnlyList<Operation> operations)
    {
        terminal.Line();
        terminal.Line(title, Tone.Strong);
        foreach (var operation in operations)
        {
            terminal.Line(
                $"  {operation.Method} {operation.Path}{(operation.Id is null ? "" : $"  {operation.Id}")}{(operation.Deprecated ? "  (deprecated)" : "")}"
            );
        }
    }

    private static string Rate(double? rate) => rate is { } known ? Figures.Share(known) : "-";
}

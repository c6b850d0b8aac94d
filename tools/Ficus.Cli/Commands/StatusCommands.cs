using System.CommandLine;
using Ficus.Cli.Output;
using Ficus.Core.Stages;
using Ficus.Gateway.Admin;

namespace Ficus.Cli.Commands;

internal static class StatusCommands
{
    public static Command Status(CommandKit cli) =>
        cli.Calling(
            new("status", "Show every route with its next step, and what legacy still serves."),
            async (parsed, client) => cli.Print(parsed, await client.StatusAsync(), StatusText.Write)
        );

    public static Command Dashboard(CommandKit cli) =>
        cli.Calling(
            new("dashboard", "Print a link that signs in to the dashboard, good for ten minutes."),
            async (parsed, client) =>
                cli.Print(parsed, await client.LinkAsync(CommandKit.Actor), (terminal, link) => terminal.Line(link.Url))
        );

    public static Command Audit(CommandKit cli)
    {
        Argument<string?> route = new("ROUTE")
        {
            Description = "Only this route's changes, or with data:NAME a data set's.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        Option<int?> last = new("--last") { Description = "Only the latest changes.", HelpName = "COUNT" };
        return cli.Calling(
            new("audit", "List every change, oldest first: who, when, what, why, and on what evidence.")
            {
                route,
                last,
            },
            async (parsed, client) =>
            {
                var wanted = parsed.GetValue(last) ?? int.MaxValue;
                var filter = parsed.GetValue(route) is { } name ? $"&route={Uri.EscapeDataString(name)}" : "";
                List<AuditEntry> entries = [];
                IReadOnlyList<AuditEntry> page;
                do
                {
                    var before = entries.Count == 0 ? "" : $"&before={entries[^1].Id}";
                    page = (
                        await client.GetAsync<AuditView>(
                            $"audit?limit={Math.Min(wanted - entries.Count, AdminEndpoints.MaxAuditEntries)}{filter}{before}"
                        )
                    ).Entries;
                    entries.AddRange(page);
                } while (page.Count == AdminEndpoints.MaxAuditEntries && entries.Count < wanted);

                entries.Reverse();
                return cli.Print(parsed, new AuditView(entries), AuditText.Write);
            }
        );
    }
}

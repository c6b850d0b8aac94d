using System.CommandLine;
using Ficus.Cli.CommandLine;

namespace Ficus.Cli.Status;

internal static class StatusCommands
{
    public static Command Status(CommandContext cli) =>
        cli.CallsGateway(
            new("status", "Show every route with its next step, and what legacy still serves."),
            async (parsed, client) => cli.Print(parsed, await client.StatusAsync(), StatusText.Write)
        );

    public static Command Dashboard(CommandContext cli) =>
        cli.CallsGateway(
            new("dashboard", "Print a link that signs in to the dashboard, good for ten minutes."),
            async (parsed, client) =>
                cli.Print(parsed, await client.LinkAsync(CommandContext.Actor), (terminal, link) =>
                    terminal.Line(link.Url)
                )
        );
}

using Ficus.AdminApi.Files;
using Ficus.AdminApi.Views;
using Ficus.Cli.Client;
using Ficus.Cli.Output;
using Ficus.Core.Text;

namespace Ficus.Cli.Demo;

/// <summary>Runs a 'ficus' command line in this process, and returns its exit code.</summary>
internal delegate Task<int> CommandRunner(IReadOnlyList<string> args, Terminal terminal);

/// <summary>Runs the real commands in view, and stops the demo at the first thing that does not go as it should.</summary>
internal sealed class Presenter(
    CommandRunner ficus,
    Terminal terminal,
    ConfigFile file,
    AdminClient admin,
    CancellationToken stop
)
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public AdminClient Admin { get; } = admin;

    public Task<RouteView> RouteAsync(string name) => Admin.RouteAsync(name);

    public void Heading(string text)
    {
        terminal.Line();
        terminal.Line($"== {text}", Tone.Strong);
    }

    public async Task FicusAsync(ExitCode expected, params string[] args)
    {
        stop.ThrowIfCancellationRequested();
        terminal.Line();
        terminal.Line(
            $"$ ficus {string.Join(' ', args.Select(word => word.Contains(' ', StringComparison.Ordinal) ? $"\"{word}\"" : word))}",
            Tone.Strong
        );
        var code = await ficus([.. args, "--config", file.FullPath], terminal.WithErrorsInLine());
        if (code != (int)expected)
        {
            Expect(false, $"It exited with {code}, not {(int)expected}.");
        }
    }

    public async Task<T> WaitAsync<T>(string what, Func<Task<T>> read, Func<T, bool> isReady)
    {
        var start = TimeProvider.System.GetTimestamp();
        while (await read() is var value && TimeProvider.System.GetElapsedTime(start) < Patience)
        {
            if (isReady(value))
            {
                return value;
            }

            await Task.Delay(TimeSpan.FromMilliseconds(200), stop);
        }

        throw new CommandException(
            ExitCode.Differences,
            $"The demo failed: it waited {Durations.Format(Patience)} for {what}."
        );
    }

    public void Expect(bool isAsItShouldBe, string observation)
    {
        terminal.Line();
        terminal.Line(
            isAsItShouldBe
                ? observation
                : throw new CommandException(ExitCode.Differences, $"The demo failed. {observation}"),
            Tone.Good
        );
    }
}

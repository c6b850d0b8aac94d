using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Ficus.Fixtures.Harness;

/// <summary>A process that runs until it is stopped. Disposing kills it.</summary>
internal sealed class Daemon : IAsyncDisposable
{
    private readonly ConcurrentQueue<string?> _lines = new();
    private readonly Process _process;

    public Daemon(Launch launch)
    {
        _process = launch.Start();
        _process.OutputDataReceived += (_, line) => _lines.Enqueue(line.Data);
        _process.ErrorDataReceived += (_, line) => _lines.Enqueue(line.Data);
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    public string Log => string.Join('\n', _lines);

    /// <summary>The address that the process prints after these words.</summary>
    public async Task<Uri> AddressAfterAsync(string words)
    {
        var pattern = new Regex($"{words} (http://[0-9.:]+)");
        var log = await Wait.UntilAsync(ReadLogAsync, pattern.IsMatch);
        return new(pattern.Match(log).Groups[1].Value);
    }

    /// <summary>As a service manager would, so that the process saves what it holds.</summary>
    public async Task StopAsync()
    {
        var signal = await new Launch("sh", ["-c", $"kill -TERM {_process.Id}"]).RunAsync();
        signal.Expect(0);
        await _process.WaitForExitAsync().WaitAsync(Wait.Limit);
    }

    public async ValueTask DisposeAsync()
    {
        _process.Kill(entireProcessTree: true);
        await _process.WaitForExitAsync();
        _process.Dispose();
    }

    private async Task<string> ReadLogAsync()
    {
        if (_process.HasExited)
        {
            await _process.WaitForExitAsync();
            throw new InvalidOperationException($"The process ended with {_process.ExitCode}:\n{Log}");
        }

        return Log;
    }
}

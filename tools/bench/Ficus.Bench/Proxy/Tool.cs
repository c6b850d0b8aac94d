using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace Ficus.Bench.Proxy;

/// <summary>A program that the benchmark started on the given cores. It is killed when disposed.</summary>
internal sealed class Tool : IAsyncDisposable
{
    private readonly Process _process;
    private readonly Task<string> _output;

    public Tool(string cores, string folder, params string[] command)
    {
        _process = Process.Start(
            new ProcessStartInfo("taskset", ["--cpu-list", cores, .. command])
            {
                WorkingDirectory = folder,
                RedirectStandardOutput = true,
            }
        )!;
        _output = _process.StandardOutput.ReadToEndAsync();
    }

    /// <summary>With that of its workers.</summary>
    public TimeSpan CpuTime => Family().Aggregate(TimeSpan.Zero, (sum, process) => sum + process.TotalProcessorTime);

    public long PeakMemory => Family().Sum(process => process.PeakWorkingSet64);

    public static async Task<string> RunAsync(string cores, string folder, params string[] command)
    {
        await using var tool = new Tool(cores, folder, command);
        await tool._process.WaitForExitAsync();
        if (tool._process.ExitCode != 0)
        {
            throw new InvalidOperationException($"{string.Join(' ', command)} failed:\n{await tool._output}");
        }

        return await tool._output;
    }

    public async Task ListeningAsync(int port)
    {
        while (true)
        {
            try
            {
                using var probe = new TcpClient();
                await probe.ConnectAsync(IPAddress.Loopback, port);
                return;
            }
            catch (SocketException) when (!_process.HasExited)
            {
                await Task.Delay(5);
            }
        }
    }

    /// <summary>So that one which waits for its turn takes no time from the one that has it.</summary>
    public Task FreezeAsync(bool isFrozen) =>
        RunAsync("1", "/", "sh", "-c", $"kill -{(isFrozen ? "STOP" : "CONT")} {_process.Id}");

    public async ValueTask DisposeAsync()
    {
        _process.Kill(entireProcessTree: true);
        await _process.WaitForExitAsync();
        _process.Dispose();
    }

    private IEnumerable<Process> Family() =>
        File.ReadAllText($"/proc/{_process.Id}/task/{_process.Id}/children")
            .Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(id => int.Parse(id, CultureInfo.InvariantCulture))
            .Append(_process.Id)
            .Select(Process.GetProcessById);
}

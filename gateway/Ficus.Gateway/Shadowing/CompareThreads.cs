using System.Collections.Concurrent;
using System.Runtime.InteropServices;

namespace Ficus.Gateway.Shadowing;

/// <summary>
/// Threads of their own for comparing, at most half the cores. On the shared pool, a large body or a user's
/// blocking comparer would make clients' requests wait. The shadow queue bounds what is queued here.
/// </summary>
internal sealed class CompareThreads : TaskScheduler, IDisposable
{
    // What follows the work must go back to the thread pool.
    private const TaskCreationOptions Options =
        TaskCreationOptions.RunContinuationsAsynchronously | TaskCreationOptions.HideScheduler;

    private readonly BlockingCollection<Task> _tasks = [];

    public CompareThreads()
    {
        for (var count = Math.Max(1, Environment.ProcessorCount / 2); count > 0; count--)
        {
            new Thread(Work, maxStackSize: 16 << 20) { IsBackground = true, Name = "Ficus compare" }.UnsafeStart();
        }
    }

    public Task<T> RunAsync<T>(Func<T> work, CancellationToken cancellation) =>
        Task.Factory.StartNew(work, cancellation, Options, this).WaitAsync(cancellation);

    public Task RunAsync(Action work, CancellationToken cancellation) =>
        Task.Factory.StartNew(work, cancellation, Options, this).WaitAsync(cancellation);

    public void Dispose() => _tasks.CompleteAdding();

    protected override void QueueTask(Task task) => _tasks.Add(task);

    protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) => false;

    protected override IEnumerable<Task> GetScheduledTasks() => _tasks.ToArray();

    // Thread.Priority does nothing on Linux, where this call with no id applies to the calling thread alone.
    [DllImport("libc", EntryPoint = "setpriority")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern int SetPriority(int which, int who, int niceness);

    private void Work()
    {
        // Enough for clients to go first, but not so much that a collection would wait long for this thread to stop.
        if (OperatingSystem.IsLinux())
        {
            _ = SetPriority(which: 0, who: 0, niceness: 5);
        }

        foreach (var task in _tasks.GetConsumingEnumerable())
        {
            TryExecuteTask(task);
        }
    }
}

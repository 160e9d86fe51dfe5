const CAUSES: Readonly<Record<string, string>> = {
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file is larger than the system allows',
  EACCES: 'permission is denied',
  EROFS: 'the file system is read-only',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of the path is a file, not a folder',
  ENAMETOOLONG: 'the name is too long',
};

/** The system's name for what went wrong, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** An error that says what could not be done and why, and keeps the system's `code`. */
export function diskError(what: string, cause: unknown): Error {
  const code = errorCode(cause);
  // Asked to make a folder where a file is, the system says only that it exists.
  const isFileInTheWay = code === 'EEXIST' && (cause as NodeJS.ErrnoException).syscall === 'mkdir';
  const why =
    CAUSES[isFileInTheWay ? 'ENOTDIR' : (code ?? '')] ?? (cause instanceof Error ? cause.message : String(cause));
  return Object.assign(new Error(`${what}: ${why}`, { cause }), code ? { code } : undefined);
}

/** For `catch`: gives undefined where a file is missing, and throws any other error. */
export function unlessMissing(error: unknown): undefined {
  if (errorCode(error) !== 'ENOENT') throw error;
  return undefined;
}
